/** Sets. Internal. */
@NullMarked
package io.roostkv.server.value.set;

import org.jspecify.annotations.NullMarked;
