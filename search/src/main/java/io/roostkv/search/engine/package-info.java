/** Runs a parsed query on a view of an index: matching, ranking, sorting and loading. */
@NullMarked
package io.roostkv.search.engine;

import org.jspecify.annotations.NullMarked;
