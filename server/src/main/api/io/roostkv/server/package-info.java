/** The embedding API. This is the server's only public package: those below it are internal. */
@NullMarked
package io.roostkv.server;

import org.jspecify.annotations.NullMarked;
