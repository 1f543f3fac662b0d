/** Tables and families side by side, in this process, on the server's own keyspace. */
@NullMarked
package io.roostkv.loadgen.compare;

import org.jspecify.annotations.NullMarked;
