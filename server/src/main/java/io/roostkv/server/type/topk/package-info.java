/** Top-k sketches, with their commands and their RDB codec. Internal. */
@NullMarked
package io.roostkv.server.type.topk;

import org.jspecify.annotations.NullMarked;
