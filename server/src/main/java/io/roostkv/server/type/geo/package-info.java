/** The commands for places on Earth, which are stored as the members of a sorted set. Internal. */
@NullMarked
package io.roostkv.server.type.geo;

import org.jspecify.annotations.NullMarked;
