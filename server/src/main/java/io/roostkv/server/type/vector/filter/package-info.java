/** The expressions of VSIM's FILTER, which test an element's JSON attributes. Internal. */
@NullMarked
package io.roostkv.server.type.vector.filter;

import org.jspecify.annotations.NullMarked;
