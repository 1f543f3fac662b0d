/** Count-min sketches, with their commands and their RDB codec. Internal. */
@NullMarked
package io.roostkv.server.type.countmin;

import org.jspecify.annotations.NullMarked;
