/** A small, thread-safe client for Roost and Redis. */
@NullMarked
package io.roostkv.client;

import org.jspecify.annotations.NullMarked;
