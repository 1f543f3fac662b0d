/** Scalable Bloom filters. Internal. */
@NullMarked
package io.roostkv.server.value.bloom;

import org.jspecify.annotations.NullMarked;
