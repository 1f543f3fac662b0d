/** Hashes. Internal. */
@NullMarked
package io.roostkv.server.value.hash;

import org.jspecify.annotations.NullMarked;
