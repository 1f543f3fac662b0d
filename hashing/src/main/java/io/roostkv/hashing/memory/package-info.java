/**
 * Off-heap memory: one pool of equal pages, and arrays made of them. Access goes through {@code
 * Unsafe} where the JVM allows that without a warning, and else through direct buffers, so no JVM
 * flag is needed.
 */
@NullMarked
package io.roostkv.hashing.memory;

import org.jspecify.annotations.NullMarked;
