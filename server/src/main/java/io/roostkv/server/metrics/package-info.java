/** The metrics port: Prometheus metrics and a health check. It only observes. Internal. */
@NullMarked
package io.roostkv.server.metrics;

import org.jspecify.annotations.NullMarked;
