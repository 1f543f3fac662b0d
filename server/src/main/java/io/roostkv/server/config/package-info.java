/** The settings, each declared once for flags, the environment and CONFIG GET. Internal. */
@NullMarked
package io.roostkv.server.config;

import org.jspecify.annotations.NullMarked;
