/** Carries out what a cluster node asks of its server, using the server's parts. */
@NullMarked
package io.roostkv.server.cluster.host;

import org.jspecify.annotations.NullMarked;
