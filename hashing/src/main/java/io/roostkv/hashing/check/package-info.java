/**
 * A test kit for tables and hash families, which needs no test framework. {@code Checker} is the
 * way in.
 */
@NullMarked
package io.roostkv.hashing.check;

import org.jspecify.annotations.NullMarked;
