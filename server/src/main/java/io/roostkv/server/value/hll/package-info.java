/** HyperLogLogs, which are strings in Redis's format. Internal. */
@NullMarked
package io.roostkv.server.value.hll;

import org.jspecify.annotations.NullMarked;
