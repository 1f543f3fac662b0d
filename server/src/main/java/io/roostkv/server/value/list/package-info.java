/** Lists. Internal. */
@NullMarked
package io.roostkv.server.value.list;

import org.jspecify.annotations.NullMarked;
