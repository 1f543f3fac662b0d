/**
 * The page allocator: one pool of equal off-heap pages, and arrays made of them. It is internal;
 * plugins see only {@code io.roostkv.hashing.memory}.
 *
 * <p>Access goes through {@code Unsafe} where the JVM allows that without a warning, and else
 * through direct buffers, so no JVM flag is needed.
 */
@NullMarked
package io.roostkv.memory;

import org.jspecify.annotations.NullMarked;
