/**
 * What the whole server is doing at the moment, in a form that every request can afford to look at.
 * Internal.
 */
@NullMarked
package io.roostkv.server.state;

import org.jspecify.annotations.NullMarked;
