/**
 * Redis Cluster's client protocol, as the client, the shell and the load generator share it. This
 * package is not part of the client's stable API.
 */
@NullMarked
package io.roostkv.client.cluster;

import org.jspecify.annotations.NullMarked;
