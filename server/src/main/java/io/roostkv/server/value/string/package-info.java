/** Strings. Internal. */
@NullMarked
package io.roostkv.server.value.string;

import org.jspecify.annotations.NullMarked;
