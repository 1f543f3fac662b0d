/** The command line. */
@NullMarked
package io.roostkv.loadgen.cli;

import org.jspecify.annotations.NullMarked;
