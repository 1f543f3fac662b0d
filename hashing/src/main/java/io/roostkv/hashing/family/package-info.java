/** Hash families: each draws a function from random bits. {@code HashFamilies} lists them. */
@NullMarked
package io.roostkv.hashing.family;

import org.jspecify.annotations.NullMarked;
