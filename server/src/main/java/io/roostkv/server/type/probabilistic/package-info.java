/** Registers the five types of sketch as one module. Internal. */
@NullMarked
package io.roostkv.server.type.probabilistic;

import org.jspecify.annotations.NullMarked;
