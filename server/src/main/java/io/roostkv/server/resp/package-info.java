/** The Redis wire protocol: requests in, RESP2 or RESP3 replies out. Internal. */
@NullMarked
package io.roostkv.server.resp;

import org.jspecify.annotations.NullMarked;
