/** A Lucene index in the server's pages, and the names of the fields that a document has there. */
@NullMarked
package io.roostkv.search.store;

import org.jspecify.annotations.NullMarked;
