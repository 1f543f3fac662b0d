/**
 * The compact form of a collection's elements, which all types share. Integers are stored as
 * integers, and a short string costs one byte more than its length. Internal.
 */
@NullMarked
package io.roostkv.server.type.packed;

import org.jspecify.annotations.NullMarked;
