/** Argument parsers and reply helpers that the commands of several types share. Internal. */
@NullMarked
package io.roostkv.server.type.common;

import org.jspecify.annotations.NullMarked;
