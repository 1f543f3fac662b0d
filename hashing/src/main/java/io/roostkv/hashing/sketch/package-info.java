/** Summaries of a stream of keys in little space. None is thread-safe. */
@NullMarked
package io.roostkv.hashing.sketch;

import org.jspecify.annotations.NullMarked;
