/** The commands on lists. Internal. */
@NullMarked
package io.roostkv.server.command.family.list;

import org.jspecify.annotations.NullMarked;
