/** The expressions of APPLY and FILTER, and the values that they work on. */
@NullMarked
package io.roostkv.search.expression;

import org.jspecify.annotations.NullMarked;
