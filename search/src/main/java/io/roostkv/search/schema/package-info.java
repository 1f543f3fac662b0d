/** What FT.CREATE defines: the keys that an index covers, and their fields. */
@NullMarked
package io.roostkv.search.schema;

import org.jspecify.annotations.NullMarked;
