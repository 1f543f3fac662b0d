/** The commands that work on keys of any type, such as DEL, EXPIRE, SCAN and SORT. Internal. */
@NullMarked
package io.roostkv.server.type.generic;

import org.jspecify.annotations.NullMarked;
