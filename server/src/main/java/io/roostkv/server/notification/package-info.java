/** Keyspace notifications: the pub/sub messages that tell what has happened to keys. */
@NullMarked
package io.roostkv.server.notification;

import org.jspecify.annotations.NullMarked;
