/** Starts an embedded server for Spring Data Redis. Its classes are internal. */
@NullMarked
package io.roostkv.spring;

import org.jspecify.annotations.NullMarked;
