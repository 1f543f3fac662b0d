/** Sorted sets. Internal. */
@NullMarked
package io.roostkv.server.value.zset;

import org.jspecify.annotations.NullMarked;
