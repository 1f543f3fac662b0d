/** The commands that publish and subscribe. Internal. */
@NullMarked
package io.roostkv.server.pubsub.commands;

import org.jspecify.annotations.NullMarked;
