/** Clients that wait for data in keys, in the order in which they came. Internal. */
@NullMarked
package io.roostkv.server.blocking;

import org.jspecify.annotations.NullMarked;
