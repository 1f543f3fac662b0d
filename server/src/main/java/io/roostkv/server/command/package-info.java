/**
 * How commands are declared, and what their handlers work with. The commands themselves are in
 * {@code family}. Internal.
 */
@NullMarked
package io.roostkv.server.command;

import org.jspecify.annotations.NullMarked;
