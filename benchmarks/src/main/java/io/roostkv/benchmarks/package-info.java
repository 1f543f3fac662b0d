/** JMH benchmarks of the families and tables, apart from the server. */
@NullMarked
package io.roostkv.benchmarks;

import org.jspecify.annotations.NullMarked;
