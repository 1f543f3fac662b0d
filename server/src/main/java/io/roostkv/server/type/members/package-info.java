/**
 * The data structure of hashes and sets. Few members are packed into the record of their key, and
 * many are kept in a hash table of their own. Internal.
 */
@NullMarked
package io.roostkv.server.type.members;

import org.jspecify.annotations.NullMarked;
