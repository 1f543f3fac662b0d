/** {@code roost cli}, which runs one command, a file of commands or an interactive shell. */
@NullMarked
package io.roostkv.client.cli;

import org.jspecify.annotations.NullMarked;
