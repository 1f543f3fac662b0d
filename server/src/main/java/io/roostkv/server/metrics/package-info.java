/**
 * The metrics port: the verdict on the server's health, Prometheus metrics and the live page. It
 * only observes. Internal.
 */
@NullMarked
package io.roostkv.server.metrics;

import org.jspecify.annotations.NullMarked;
