package io.roostkv.search.command;

import static java.util.Objects.requireNonNull;

import io.roostkv.search.index.Catalog;
import io.roostkv.search.index.Index;
import io.roostkv.search.schema.Definition;
import io.roostkv.search.text.Bytes;
import io.roostkv.search.text.Errors;
import io.roostkv.server.acl.Access;
import io.roostkv.server.acl.Selector;
import io.roostkv.server.acl.User;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandTable;
import io.roostkv.server.command.Flag;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * Which indexes one request may use. Totals, scores and terms all tell of every document, so its
 * user must be allowed every key that the index could cover. A command that writes changes what
 * others find, and so needs the right to write those keys as well.
 */
final class IndexAccess {
  static final String UNKNOWN = "Unknown index name";

  /** That of an unrestricted user, or of a command that has been allowed elsewhere. */
  static final IndexAccess UNLIMITED = new IndexAccess(null, false);

  // The user's selectors that allow the command, or null if there is no limit. As for any request,
  // one of them must allow all the keys.
  private final @Nullable List<Selector> selectors;
  private final boolean writes;

  private IndexAccess(@Nullable List<Selector> selectors, boolean writes) {
    this.selectors = selectors;
    this.writes = writes;
  }

  static IndexAccess of(Call call, CommandTable commands) {
    User user = call.keyspace().isReplaying() ? null : call.session().user();
    if (user == null || !user.isRestricted()) {
      return UNLIMITED;
    }
    var command =
        new Access(
            requireNonNull(commands.named(call.command().name())).id(),
            call.argumentsFrom(1).isEmpty() ? "" : call.excerpt(1).toLowerCase(Locale.ROOT),
            List.of(),
            List.of());
    return new IndexAccess(
        user.permissions().selectors().stream().filter(it -> it.check(command).isEmpty()).toList(),
        call.command().is(Flag.WRITE));
  }

  /** The index with a name or an alias, if the request may use it. */
  Index find(Catalog catalog, String name) {
    Index index = catalog.find(name);
    if (index == null) {
      throw Errors.of(UNKNOWN);
    }
    check(index.definition());
    return index;
  }

  void check(Definition definition) {
    Errors.refuseIf(
        !allows(definition),
        "NOPERM User does not have the required permissions to %s the index",
        writes ? "change" : "query");
  }

  boolean allows(Definition definition) {
    return selectors == null || selectors.stream().anyMatch(it -> allows(it, definition));
  }

  private boolean allows(Selector selector, Definition definition) {
    return definition.prefixes().stream()
        .allMatch(prefix -> selector.allowsPrefix(Bytes.of(prefix), /* reads= */ true, writes));
  }
}
