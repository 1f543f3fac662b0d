/** Who may do what: the password, and the categories of commands. Internal. */
@NullMarked
package io.roostkv.server.acl;

import org.jspecify.annotations.NullMarked;
