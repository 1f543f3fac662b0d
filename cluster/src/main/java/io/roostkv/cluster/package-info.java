/** Joins the parts of a cluster node. Nothing in this module is public API. */
@NullMarked
package io.roostkv.cluster;

import org.jspecify.annotations.NullMarked;
