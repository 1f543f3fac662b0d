/** Reads hashes and JSON documents from the keyspace, for indexing and for replies. */
@NullMarked
package io.roostkv.search.document;

import org.jspecify.annotations.NullMarked;
