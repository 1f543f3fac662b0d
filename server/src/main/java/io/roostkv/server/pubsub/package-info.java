/** Channels, patterns and their subscribers. Internal. */
@NullMarked
package io.roostkv.server.pubsub;

import org.jspecify.annotations.NullMarked;
