/** Vector sets: an HNSW graph in off-heap pages, its commands and its RDB codecs. Internal. */
@NullMarked
package io.roostkv.server.type.vector;

import org.jspecify.annotations.NullMarked;
