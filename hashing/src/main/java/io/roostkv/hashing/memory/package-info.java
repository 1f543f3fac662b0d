/** Off-heap memory for tables and sketches: a pool of pages, and an array of longs made of them. */
@NullMarked
package io.roostkv.hashing.memory;

import org.jspecify.annotations.NullMarked;
