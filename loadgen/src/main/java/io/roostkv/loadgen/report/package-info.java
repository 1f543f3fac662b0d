/** Results as text, JSON and HTML. */
@NullMarked
package io.roostkv.loadgen.report;

import org.jspecify.annotations.NullMarked;
