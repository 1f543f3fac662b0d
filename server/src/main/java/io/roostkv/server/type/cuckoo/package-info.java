/** Cuckoo filters, with their commands and their RDB codec. Internal. */
@NullMarked
package io.roostkv.server.type.cuckoo;

import org.jspecify.annotations.NullMarked;
