/**
 * The layout of the cuckoo table's buckets. It is internal, and stands apart from the table so that
 * the server can search a table by arithmetic alone, without reading any object.
 */
@NullMarked
package io.roostkv.cuckoo;

import org.jspecify.annotations.NullMarked;
