/** Byte strings as map keys, and the glob patterns that match them. Internal. */
@NullMarked
package io.roostkv.server.bytes;

import org.jspecify.annotations.NullMarked;
