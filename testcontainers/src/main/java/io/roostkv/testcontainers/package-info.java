/** Runs Roost's image with Testcontainers. */
@NullMarked
package io.roostkv.testcontainers;

import org.jspecify.annotations.NullMarked;
