package io.roostkv.search.store;

import io.roostkv.memory.PageAllocator;
import java.util.function.LongConsumer;

/**
 * Where stores keep their files.
 *
 * @param meter is told of the bytes that files take, and by a negative number of those given back
 */
public record Space(PageAllocator pool, LongConsumer meter) {}
