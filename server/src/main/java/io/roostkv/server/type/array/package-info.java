/** Sparse arrays, with their commands and their RDB codec. Internal. */
@NullMarked
package io.roostkv.server.type.array;

import org.jspecify.annotations.NullMarked;
