/** Test support: a plain RESP socket, real programs to compare with, and a clock. */
@NullMarked
package io.roostkv.testing;

import org.jspecify.annotations.NullMarked;
