/** How commands are declared and run. The commands themselves are in {@code family}. Internal. */
@NullMarked
package io.roostkv.server.command;

import org.jspecify.annotations.NullMarked;
