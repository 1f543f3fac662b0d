/** Key streams, which decide what requests to send. The package {@code drive} sends them. */
@NullMarked
package io.roostkv.loadgen.stream;

import org.jspecify.annotations.NullMarked;
