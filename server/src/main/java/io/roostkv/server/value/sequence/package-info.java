/**
 * Byte strings in a row, on which lists, sorted sets and streams are built: packed into a record,
 * or in a counted B+tree. Internal.
 */
@NullMarked
package io.roostkv.server.value.sequence;

import org.jspecify.annotations.NullMarked;
