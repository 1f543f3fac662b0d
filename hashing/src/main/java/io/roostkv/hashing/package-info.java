/** What hash families and tables share: names, bit mixing and the d-choice balancer. */
@NullMarked
package io.roostkv.hashing;

import org.jspecify.annotations.NullMarked;
