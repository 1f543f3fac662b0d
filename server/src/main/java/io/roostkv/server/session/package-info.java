/** What the server keeps for each connection, and the limits on clients. Internal. */
@NullMarked
package io.roostkv.server.session;

import org.jspecify.annotations.NullMarked;
