/** Key streams: which requests to send, knowing nothing of how. */
@NullMarked
package io.roostkv.loadgen.stream;

import org.jspecify.annotations.NullMarked;
