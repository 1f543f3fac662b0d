/** What all sketches share: their storage, seeds, RDB form and transfer in chunks. Internal. */
@NullMarked
package io.roostkv.server.type.sketch;

import org.jspecify.annotations.NullMarked;
