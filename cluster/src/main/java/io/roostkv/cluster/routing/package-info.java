/** Which commands a node serves, redirects, refuses or holds back. */
@NullMarked
package io.roostkv.cluster.routing;

import org.jspecify.annotations.NullMarked;
