/** What each type of value looks like inside an entry, one class per type. Internal. */
@NullMarked
package io.roostkv.server.value;

import org.jspecify.annotations.NullMarked;
