/** Files of keys and requests. */
@NullMarked
package io.roostkv.loadgen.trace;

import org.jspecify.annotations.NullMarked;
