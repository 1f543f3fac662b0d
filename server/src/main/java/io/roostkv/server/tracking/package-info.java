/**
 * Client-side caching: which client may have cached which key, and telling it when that changes.
 */
@NullMarked
package io.roostkv.server.tracking;

import org.jspecify.annotations.NullMarked;
