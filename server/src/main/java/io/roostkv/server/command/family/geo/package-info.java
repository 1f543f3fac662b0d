/** Places on Earth, as the members of sorted sets. Internal. */
@NullMarked
package io.roostkv.server.command.family.geo;

import org.jspecify.annotations.NullMarked;
