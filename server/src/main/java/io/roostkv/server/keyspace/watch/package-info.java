/** The keys that clients WATCH. Internal. */
@NullMarked
package io.roostkv.server.keyspace.watch;

import org.jspecify.annotations.NullMarked;
