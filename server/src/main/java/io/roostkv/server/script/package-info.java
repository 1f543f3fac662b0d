/** EVAL and FCALL: the cache of scripts, the libraries of functions, and the {@code redis} API. */
@NullMarked
package io.roostkv.server.script;

import org.jspecify.annotations.NullMarked;
