/** The CLUSTER command. */
@NullMarked
package io.roostkv.cluster.command;

import org.jspecify.annotations.NullMarked;
