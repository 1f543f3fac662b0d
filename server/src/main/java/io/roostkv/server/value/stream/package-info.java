/** Streams and their consumer groups. Internal. */
@NullMarked
package io.roostkv.server.value.stream;

import org.jspecify.annotations.NullMarked;
