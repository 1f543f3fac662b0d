/** T-digests, with their commands and their RDB codec. Internal. */
@NullMarked
package io.roostkv.server.type.tdigest;

import org.jspecify.annotations.NullMarked;
