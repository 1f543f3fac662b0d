/** The rules by which keys are chosen for eviction, and what they remember of use. Internal. */
@NullMarked
package io.roostkv.server.keyspace.policy;

import org.jspecify.annotations.NullMarked;
