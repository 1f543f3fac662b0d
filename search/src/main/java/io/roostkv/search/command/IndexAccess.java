package io.roostkv.search.command;

import io.roostkv.search.index.Catalog;
import io.roostkv.search.index.Index;
import io.roostkv.search.schema.Definition;
import io.roostkv.search.text.Bytes;
import io.roostkv.search.text.Errors;
import io.roostkv.server.acl.User;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import org.jspecify.annotations.Nullable;

/**
 * Who may use an index. Totals, scores and terms all tell of every document, so a user must be
 * allowed every key that the index could cover.
 */
final class IndexAccess {
  static final String UNKNOWN = "Unknown index name";

  private IndexAccess() {}

  /** The index with a name or an alias, which the user may read. */
  static Index find(Catalog catalog, String name, @Nullable User user) {
    Index index = catalog.find(name);
    if (index == null) {
      throw Errors.of(UNKNOWN);
    }
    check(user, index.definition(), /* writes= */ false);
    return index;
  }

  /** The user of a call, or null if it has been allowed elsewhere and is only being replayed. */
  static @Nullable User userOf(Call call) {
    return call.keyspace().isReplaying() ? null : call.session().user();
  }

  static void check(@Nullable User user, Definition definition, boolean writes) {
    if (!allows(user, definition, writes)) {
      throw new CommandException(
          "NOPERM User does not have the required permissions to "
              + (writes ? "delete the documents of" : "query")
              + " the index");
    }
  }

  static boolean allows(@Nullable User user, Definition definition, boolean writes) {
    return user == null
        || !user.isRestricted()
        || definition.prefixes().stream().allMatch(prefix -> allows(user, prefix, writes));
  }

  private static boolean allows(User user, String prefix, boolean writes) {
    return user.permissions().selectors().stream()
        .anyMatch(selector -> selector.allowsPrefix(Bytes.of(prefix), /* reads= */ true, writes));
  }
}
