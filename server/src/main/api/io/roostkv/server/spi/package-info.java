/**
 * What joins the embedding API to the server behind it. It names only types of the JDK, so that the
 * two can live in different class loaders. It is internal.
 */
@NullMarked
package io.roostkv.server.spi;

import org.jspecify.annotations.NullMarked;
