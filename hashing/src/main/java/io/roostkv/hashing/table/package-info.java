/** Fixed-capacity off-heap hash tables. {@code TableKinds} lists them. */
@NullMarked
package io.roostkv.hashing.table;

import org.jspecify.annotations.NullMarked;
