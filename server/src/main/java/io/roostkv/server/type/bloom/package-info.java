/** Scalable Bloom filters, with their commands and their RDB codec. Internal. */
@NullMarked
package io.roostkv.server.type.bloom;

import org.jspecify.annotations.NullMarked;
