/** Sockets and threads, on Netty. Internal. */
@NullMarked
package io.roostkv.server.net;

import org.jspecify.annotations.NullMarked;
