/** HyperLogLogs and their commands. As in Redis, a HyperLogLog is stored as a string. Internal. */
@NullMarked
package io.roostkv.server.type.hyperloglog;

import org.jspecify.annotations.NullMarked;
