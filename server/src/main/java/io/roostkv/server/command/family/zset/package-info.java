/** The commands on sorted sets. Internal. */
@NullMarked
package io.roostkv.server.command.family.zset;

import org.jspecify.annotations.NullMarked;
