/**
 * The server behind the embedding API, with the controls that tests want: time, faults and resets.
 */
@NullMarked
package io.roostkv.server.embedding;

import org.jspecify.annotations.NullMarked;
