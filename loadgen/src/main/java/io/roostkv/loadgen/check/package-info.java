/**
 * {@code roost check}: reads from a running Redis or Valkey, and asks an embedded Roost whether
 * what it finds would work.
 */
@NullMarked
package io.roostkv.loadgen.check;

import org.jspecify.annotations.NullMarked;
