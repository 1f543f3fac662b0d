/** Lua 5.1 in a sandbox, with the libraries that Redis adds to it. It knows nothing of commands. */
@NullMarked
package io.roostkv.server.script.lua;

import org.jspecify.annotations.NullMarked;
