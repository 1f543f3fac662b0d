/**
 * Off-heap memory: one pool of equal pages, and arrays made of them. Every access goes through a
 * bounds-checked {@code ByteBuffer}, so no JVM flag is needed.
 */
@NullMarked
package io.roostkv.hashing.memory;

import org.jspecify.annotations.NullMarked;
