/** Being a primary or a replica, by Redis's protocol. */
@NullMarked
package io.roostkv.server.replication;

import org.jspecify.annotations.NullMarked;
