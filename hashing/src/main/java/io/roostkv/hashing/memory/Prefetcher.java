package io.roostkv.hashing.memory;

import io.roostkv.memory.PrefetchQueue;

/**
 * Collects the cache lines that searches will soon read, so that the server can load many at once.
 * A table asks for a line with {@link PagedLongs#prefetch}.
 */
public final class Prefetcher extends PrefetchQueue {}
