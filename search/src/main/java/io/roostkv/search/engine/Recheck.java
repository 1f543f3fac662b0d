package io.roostkv.search.engine;

import io.roostkv.search.document.Document;
import io.roostkv.search.document.Extract;
import io.roostkv.search.expression.Values;
import io.roostkv.search.index.View;
import io.roostkv.search.query.Node;
import io.roostkv.search.query.ParsedQuery;
import io.roostkv.search.store.Column;
import io.roostkv.search.store.Layout;
import io.roostkv.search.store.Matches;
import io.roostkv.search.store.Store;
import io.roostkv.server.command.CommandException;
import java.io.IOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Finds the documents that have been written since a query began, and no longer match it. A reply
 * has each document's present contents, and those must not contradict the query.
 */
public final class Recheck {
  private final Workspace workspace;
  private final Column fingerprints;
  private final Map<String, Extract> changed = new HashMap<>();
  private final Set<String> stale = new HashSet<>();

  public Recheck(Workspace workspace) {
    this.workspace = workspace;
    this.fingerprints = new Column(workspace.view().reader(), Layout.FINGERPRINT);
  }

  /** Returns what must be shown a document while its contents are being read. */
  public Consumer<Document> inspectorOf(int document, String key) throws IOException {
    long indexed = fingerprints.integer(document);
    return value -> {
      Extract present = extract(key, value);
      if (present == null) {
        stale.add(key);
      } else if (present.fingerprint() != indexed) {
        workspace.budget().take(Values.heapBytes(present.values()));
        changed.put(key, present);
      }
    };
  }

  /** The keys among those inspected that no longer match. It indexes the changed ones apart. */
  public Set<String> keysThatFail(Node filter) throws IOException {
    if (changed.isEmpty()) {
      return stale;
    }
    View view = workspace.view();
    stale.addAll(changed.keySet());
    try (Store store = view.store().newEmpty()) {
      for (Map.Entry<String, Extract> document : changed.entrySet()) {
        workspace.budget().step();
        try {
          store.put(document.getKey(), view.definition(), document.getValue());
        } catch (CommandException e) {
          // It no longer suits the schema, so it stays stale.
        }
      }
      store.refresh();
      try (var apart = new View(view.definition(), view.synonyms(), store.acquire(), store)) {
        Selection matches =
            new Workspace(apart, workspace.budget(), workspace.options())
                .select(new ParsedQuery(filter, null));
        for (int document; (document = matches.next()) != Matches.END; ) {
          stale.remove(matches.key(document));
        }
      }
    }
    return stale;
  }

  private @Nullable Extract extract(String key, Document value) {
    try {
      return Extract.of(key, value, workspace.view().definition());
    } catch (CommandException e) {
      return null;
    }
  }
}
