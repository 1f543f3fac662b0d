/** Keeping data on disk: snapshots and the append-only file (AOF). */
@NullMarked
package io.roostkv.server.storage;

import org.jspecify.annotations.NullMarked;
