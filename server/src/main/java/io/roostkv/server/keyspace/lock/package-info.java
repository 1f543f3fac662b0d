/** The locks on shards, and the order in which they are taken. Internal. */
@NullMarked
package io.roostkv.server.keyspace.lock;

import org.jspecify.annotations.NullMarked;
