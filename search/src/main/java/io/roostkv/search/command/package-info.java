/** The FT commands: their declarations, permissions, threads and replies. */
@NullMarked
package io.roostkv.search.command;

import org.jspecify.annotations.NullMarked;
