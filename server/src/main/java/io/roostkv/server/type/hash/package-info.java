/** Hashes, whose fields can expire, with their commands and their RDB codec. Internal. */
@NullMarked
package io.roostkv.server.type.hash;

import org.jspecify.annotations.NullMarked;
