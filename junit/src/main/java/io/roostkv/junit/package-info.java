/** Gives JUnit tests embedded servers, through {@link io.roostkv.junit.EmbeddedRoost}. */
@NullMarked
package io.roostkv.junit;

import org.jspecify.annotations.NullMarked;
