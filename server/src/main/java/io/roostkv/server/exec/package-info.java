/**
 * The one path on which every command runs. Internal.
 *
 * <p>A {@code Dispatcher} batches a connection's requests, and a {@code RequestHandler} applies the
 * protocol's rules to each. A {@code CommandExecutor} then admits, locks, runs and publishes it.
 * Transactions, scripts, blocked commands and replay all go through that same executor.
 */
@NullMarked
package io.roostkv.server.exec;

import org.jspecify.annotations.NullMarked;
