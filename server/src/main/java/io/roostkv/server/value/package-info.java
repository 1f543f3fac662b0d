/**
 * The interface that every type of value implements. Each type has a package below this one.
 * Internal.
 */
@NullMarked
package io.roostkv.server.value;

import org.jspecify.annotations.NullMarked;
