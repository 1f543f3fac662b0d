/** Keeping data on disk: snapshots and the append-only log. */
@NullMarked
package io.roostkv.server.storage;

import org.jspecify.annotations.NullMarked;
