/**
 * What hashes and sets share: members that are packed into a record, or kept in a dictionary.
 * Internal.
 */
@NullMarked
package io.roostkv.server.value.members;

import org.jspecify.annotations.NullMarked;
