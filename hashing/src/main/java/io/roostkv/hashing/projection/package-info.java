/** Random projections, which shorten vectors and nearly keep the distances between them. */
@NullMarked
package io.roostkv.hashing.projection;

import org.jspecify.annotations.NullMarked;
