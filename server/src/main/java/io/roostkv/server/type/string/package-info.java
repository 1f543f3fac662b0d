/** Strings, with their commands and their RDB codec. Counters are strings too. Internal. */
@NullMarked
package io.roostkv.server.type.string;

import org.jspecify.annotations.NullMarked;
