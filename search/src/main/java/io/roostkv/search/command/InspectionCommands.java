package io.roostkv.search.command;

import io.roostkv.search.engine.Lexicon;
import io.roostkv.search.engine.Workspace;
import io.roostkv.search.index.Catalog;
import io.roostkv.search.index.Index;
import io.roostkv.search.index.View;
import io.roostkv.search.schema.Attribute;
import io.roostkv.search.schema.FieldType;
import io.roostkv.search.text.Bytes;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.TermPattern;
import io.roostkv.server.command.Call;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** The commands that show what is in a catalog or in an index. */
final class InspectionCommands {
  // FT.INFO is how clients watch a long scan, so it waits for the index no longer than this.
  private static final long INFO_WAIT_NANOS = TimeUnit.SECONDS.toNanos(2);

  private final Catalog catalog;
  private final Cursors cursors;

  InspectionCommands(Catalog catalog, Cursors cursors) {
    this.catalog = catalog;
    this.cursors = cursors;
  }

  void list(Call call, IndexAccess access) {
    List<String> names =
        catalog.indexes().stream()
            .filter(index -> access.allows(index.definition()))
            .map(Index::name)
            .toList();
    Replies.write(call.reply(), new Replies.Unordered(names));
  }

  void synonyms(Call call, IndexAccess access) {
    Index index = access.find(catalog, Bytes.string(call.bytes(1)));
    var groupsByTerm = new LinkedHashMap<String, List<String>>();
    index
        .synonyms()
        .groups()
        .forEach(
            (group, terms) ->
                terms.forEach(
                    term ->
                        groupsByTerm.computeIfAbsent(term, any -> new ArrayList<>()).add(group)));
    Replies.write(call.reply(), groupsByTerm);
  }

  void dictionary(Call call) {
    List<String> terms = List.copyOf(catalog.dictionary(Bytes.string(call.bytes(1))));
    Replies.write(call.reply(), new Replies.Unordered(terms));
  }

  Object tagValues(Job job) throws IOException {
    Attribute field = job.index().definition().attribute(job.words().next());
    if (field == null || field.type() != FieldType.TAG) {
      throw Errors.of(field == null ? "No such field" : "Not a tag field");
    }
    try (Workspace workspace = job.openWorkspace()) {
      var lexicon = new Lexicon(workspace.view(), workspace.budget());
      return new Replies.Unordered(
          lexicon.find(List.of(field), TermPattern.affix("", false, true)).keySet());
    }
  }

  Object info(Job job) throws IOException {
    try (View view = job.index().awaitView(job.documents(), INFO_WAIT_NANOS)) {
      return new IndexInfo(job.index(), view, job.isResp3()).describe(cursors);
    }
  }
}
