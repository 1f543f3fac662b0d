/** The shell. */
@NullMarked
package io.roostkv.client.cli;

import org.jspecify.annotations.NullMarked;
