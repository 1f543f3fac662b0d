/** Redis's RDB format: whole snapshots, and the single values of DUMP. */
@NullMarked
package io.roostkv.server.rdb;

import org.jspecify.annotations.NullMarked;
