/** Runs servers side by side, in alternating rounds, because only their ratios are stable. */
@NullMarked
package io.roostkv.loadgen.bench;

import org.jspecify.annotations.NullMarked;
