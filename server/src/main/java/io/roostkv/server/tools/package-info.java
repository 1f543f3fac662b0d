/**
 * All that the load generator may use of the server besides {@code RoostServer}, so that the
 * server's insides can change without it. Internal.
 */
@NullMarked
package io.roostkv.server.tools;

import org.jspecify.annotations.NullMarked;
