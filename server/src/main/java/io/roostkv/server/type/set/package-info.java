/** Sets, with their commands and their RDB codec. Internal. */
@NullMarked
package io.roostkv.server.type.set;

import org.jspecify.annotations.NullMarked;
