/**
 * The order of all writes, which feeds the AOF and the replicas, and the gates that hold back
 * writes and replies. Internal.
 */
@NullMarked
package io.roostkv.server.journal;

import org.jspecify.annotations.NullMarked;
