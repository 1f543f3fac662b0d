/**
 * The commands with which an operator inspects and configures the server, such as INFO and CONFIG.
 * Internal.
 */
@NullMarked
package io.roostkv.server.admin;

import org.jspecify.annotations.NullMarked;
