/** The JSON commands, and the edits by which a command changes all or nothing. Internal. */
@NullMarked
package io.roostkv.json.command;

import org.jspecify.annotations.NullMarked;
