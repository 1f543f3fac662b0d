/** Whole RDB snapshots, and the single values of DUMP and RESTORE. Internal. */
@NullMarked
package io.roostkv.server.snapshot;

import org.jspecify.annotations.NullMarked;
