/** Sends requests to a server, checks the replies and measures them. */
@NullMarked
package io.roostkv.loadgen.drive;

import org.jspecify.annotations.NullMarked;
