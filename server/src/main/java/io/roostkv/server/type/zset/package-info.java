/** Sorted sets, with their commands and their RDB codec. Internal. */
@NullMarked
package io.roostkv.server.type.zset;

import org.jspecify.annotations.NullMarked;
