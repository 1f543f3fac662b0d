/** Streams and their consumer groups, with their commands and their RDB codec. Internal. */
@NullMarked
package io.roostkv.server.type.stream;

import org.jspecify.annotations.NullMarked;
