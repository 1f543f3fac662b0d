/** {@code roost server}: flags, the environment, logging and signals. Internal. */
@NullMarked
package io.roostkv.server.cli;

import org.jspecify.annotations.NullMarked;
