/** FT.SEARCH: one page of the best documents, with their contents. */
@NullMarked
package io.roostkv.search.retrieval;

import org.jspecify.annotations.NullMarked;
