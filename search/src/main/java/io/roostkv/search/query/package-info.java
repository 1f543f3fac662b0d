/** The query language: its parser, and the tree that it makes. It knows nothing of Lucene. */
@NullMarked
package io.roostkv.search.query;

import org.jspecify.annotations.NullMarked;
