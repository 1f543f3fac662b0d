/** Counts of commands and traffic, the slow log and the sample of keys. Internal. */
@NullMarked
package io.roostkv.server.stats;

import org.jspecify.annotations.NullMarked;
