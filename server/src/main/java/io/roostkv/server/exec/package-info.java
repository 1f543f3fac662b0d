/** How requests are run: batching, admission, locking, atomic units and replay. Internal. */
@NullMarked
package io.roostkv.server.exec;

import org.jspecify.annotations.NullMarked;
