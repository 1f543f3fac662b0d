/** Who may do what: users, their rules, and the log of denials. Internal. */
@NullMarked
package io.roostkv.server.acl;

import org.jspecify.annotations.NullMarked;
