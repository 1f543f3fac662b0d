/**
 * How commands are declared, and what their handlers work with. The commands themselves are in the
 * package of their type, or beside what they manage. Internal.
 */
@NullMarked
package io.roostkv.server.command;

import org.jspecify.annotations.NullMarked;
