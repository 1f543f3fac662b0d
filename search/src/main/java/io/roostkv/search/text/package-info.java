/** Bytes as strings, a command's words, and the splitting of text into terms. */
@NullMarked
package io.roostkv.search.text;

import org.jspecify.annotations.NullMarked;
