/**
 * Work that no command asks for: active expiry, eviction, live switches and giving memory back.
 * Internal.
 */
@NullMarked
package io.roostkv.server.keyspace.maintenance;

import org.jspecify.annotations.NullMarked;
