package io.roostkv.search.command;

import io.roostkv.search.document.Documents;
import io.roostkv.search.engine.Budget;
import io.roostkv.search.engine.Loader;
import io.roostkv.search.expression.Values;
import io.roostkv.search.index.Catalog;
import io.roostkv.search.schema.Definition;
import io.roostkv.search.text.Words;
import io.roostkv.server.command.Call;
import io.roostkv.server.keyspace.Entry;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The older commands that read or delete a document by way of an index. */
final class DocumentCommands {
  private DocumentCommands() {}

  /** FT.GET and FT.MGET. A key that the index does not cover has no document. */
  static List<@Nullable Object> get(Job job) {
    Definition definition = job.index().definition();
    var loader = new Loader(job.documents(), definition, job.options().dialect());
    var documents = new ArrayList<@Nullable Object>();
    try (var budget = new Budget(job.heapBytes(), Long.MAX_VALUE)) {
      for (String key : job.words().remaining()) {
        var content = new LinkedHashMap<String, Object>();
        boolean exists =
            definition.covers(key) && loader.load(key, /* all= */ true, List.of(), content);
        budget.take(Values.heapBytes(content));
        documents.add(
            exists
                ? content.entrySet().stream()
                    .flatMap(it -> Stream.of(it.getKey(), it.getValue()))
                    .toList()
                : null);
      }
    }
    return documents;
  }

  /** FT.DEL, which always deletes the key, as it does in Redis, if that is a document's. */
  static void delete(Call call, IndexAccess access, Catalog catalog) {
    Words words = Words.of(call.argumentsFrom(1));
    Definition definition = access.find(catalog, words.next()).definition();
    boolean isCovered =
        definition.covers(words.next()) && call.session().database() == Documents.DATABASE;
    words.accept("DD");
    words.expectEnd();
    Entry entry = call.entry(0);
    boolean isDocument =
        isCovered && entry.exists() && Documents.isOf(definition.keyType(), entry.type());
    if (isDocument) {
      call.propagateAs("DEL", call.bytes(2));
    }
    call.reply().integer(isDocument && entry.remove());
  }
}
