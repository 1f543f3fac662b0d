/**
 * The building blocks of Redis's RDB format: lengths, strings, packed collections and checksums.
 * Internal.
 */
@NullMarked
package io.roostkv.server.rdb;

import org.jspecify.annotations.NullMarked;
