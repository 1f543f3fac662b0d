package io.roostkv.search.command;

import static java.util.Objects.requireNonNull;

import io.roostkv.search.document.Documents;
import io.roostkv.search.index.Catalog;
import io.roostkv.search.index.Index;
import io.roostkv.search.index.View;
import io.roostkv.search.store.Column;
import io.roostkv.search.store.Layout;
import io.roostkv.search.store.Matches;
import io.roostkv.search.text.Bytes;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Words;
import io.roostkv.server.command.Call;
import io.roostkv.server.keyspace.KeyspaceSession;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.apache.lucene.search.MatchAllDocsQuery;

/**
 * FT.DROPINDEX. What an index holds may differ on a replica, so the journal gets the keys that DD
 * has deleted, and not the option.
 */
final class DropCommand {
  private static final int KEYS_PER_COMMAND = 1000;
  private static final long MAX_JOURNAL_BYTES = Runtime.getRuntime().maxMemory() / 16;
  private static final int KEY_OVERHEAD_BYTES = 32;

  private final Call call;
  private final List<byte[]> deleted = new ArrayList<>();
  private long deletedBytes;

  private DropCommand(Call call) {
    this.call = call;
  }

  static void run(Call call, IndexAccess access, Catalog catalog) {
    Words words = Words.of(call.argumentsFrom(1));
    Index index = access.find(catalog, words.next());
    boolean deletes = words.accept("DD");
    words.expectEnd();
    if (deletes) {

      Errors.refuseIf(
          call.session().database() != Documents.DATABASE, "Cannot delete documents from db != 0");
      new DropCommand(call).deleteDocuments(index);
    }
    call.propagateAs("FT.DROPINDEX", Bytes.of(index.name()));
    catalog.drop(index);
    call.keyspace().countChange();
    call.reply().ok();
  }

  private void deleteDocuments(Index index) {
    KeyspaceSession session = call.keyspace();
    boolean isComplete = false;
    try (View view = requireNonNull(index.awaitView(new Documents(session), Long.MAX_VALUE))) {
      Matches all = Matches.of(view.reader(), new MatchAllDocsQuery());
      var keys = new Column(view.reader(), Layout.KEY);
      for (int document; (document = all.next()) != Matches.END; ) {
        byte[] key = Bytes.of(requireNonNull(keys.string(document)));
        session.entry(Documents.DATABASE, session.keyOf(key)).remove();
        deletedBytes += KEY_OVERHEAD_BYTES + key.length;
        if (call.isPropagating() && deletedBytes <= MAX_JOURNAL_BYTES) {
          deleted.add(key);
        }
      }
      isComplete = true;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } finally {
      propagate(isComplete);
    }
  }

  private void propagate(boolean isComplete) {
    if (deletedBytes > (isComplete ? MAX_JOURNAL_BYTES : 0)) {
      call.propagateBySnapshot();
      return;
    }
    for (int from = 0; from < deleted.size(); from += KEYS_PER_COMMAND) {
      List<byte[]> keys = deleted.subList(from, Math.min(deleted.size(), from + KEYS_PER_COMMAND));
      call.propagateAs(Stream.concat(Stream.of("DEL"), keys.stream()).toArray());
    }
  }
}
