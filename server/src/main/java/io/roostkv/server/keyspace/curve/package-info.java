/** The live miss-ratio curve, which tells what more or less memory would do. Internal. */
@NullMarked
package io.roostkv.server.keyspace.curve;

import org.jspecify.annotations.NullMarked;
