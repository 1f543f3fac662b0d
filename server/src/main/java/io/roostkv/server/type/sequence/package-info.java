/**
 * The data structure of lists, sorted sets and streams: a sequence of byte strings. A short one is
 * packed into the record of its key, and a long one is a counted B+tree. Internal.
 */
@NullMarked
package io.roostkv.server.type.sequence;

import org.jspecify.annotations.NullMarked;
