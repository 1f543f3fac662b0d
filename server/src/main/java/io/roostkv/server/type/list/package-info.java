/** Lists, with their commands and their RDB codec. Internal. */
@NullMarked
package io.roostkv.server.type.list;

import org.jspecify.annotations.NullMarked;
