/** FT.AGGREGATE and FT.HYBRID: a pipeline of steps, through which rows are pulled one at a time. */
@NullMarked
package io.roostkv.search.aggregate;

import org.jspecify.annotations.NullMarked;
