/** The tables and families that a program can select: the built-in ones and those of plugins. */
@NullMarked
package io.roostkv.hashing.catalog;

import org.jspecify.annotations.NullMarked;
