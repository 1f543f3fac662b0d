/** Miss-ratio curves: how a trace would fare at each memory limit. */
@NullMarked
package io.roostkv.loadgen.size;

import org.jspecify.annotations.NullMarked;
