/** The list of the types that Roost has. Internal. */
@NullMarked
package io.roostkv.server.value.catalog;

import org.jspecify.annotations.NullMarked;
