/** The commands that treat a string as an array of bits. Internal. */
@NullMarked
package io.roostkv.server.type.bitmap;

import org.jspecify.annotations.NullMarked;
