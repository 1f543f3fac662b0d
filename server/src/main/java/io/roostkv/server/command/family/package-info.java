/** The commands, by family. Options, replies and error texts are Redis 7.0's. Internal. */
@NullMarked
package io.roostkv.server.command.family;

import org.jspecify.annotations.NullMarked;
