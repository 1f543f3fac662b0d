/** The server-wide conditions, kept as bits that every request can test cheaply. Internal. */
@NullMarked
package io.roostkv.server.state;

import org.jspecify.annotations.NullMarked;
