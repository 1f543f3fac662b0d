/** The commands on streams and their consumer groups. Internal. */
@NullMarked
package io.roostkv.server.command.family.stream;

import org.jspecify.annotations.NullMarked;
