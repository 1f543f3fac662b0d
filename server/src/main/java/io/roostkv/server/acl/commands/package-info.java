/** The ACL command. Internal. */
@NullMarked
package io.roostkv.server.acl.commands;

import org.jspecify.annotations.NullMarked;
