package io.roostkv.search.command;

import io.roostkv.search.index.Catalog;
import io.roostkv.search.text.Bytes;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandTable;
import io.roostkv.server.config.Config;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.rdb.UnsupportedDataException;
import java.io.IOException;
import java.util.List;

/** The search of one server: its catalog, its threads and the handlers of its commands. */
public final class SearchService implements AutoCloseable {
  private final Keyspace keyspace;
  private final CommandTable table;
  private final Catalog catalog;
  private final QueryThreads threads;
  private final Cursors cursors;
  private final QueryCommands queries;
  private final InspectionCommands inspection;
  private final SettingCommands settings;

  public SearchService(Keyspace keyspace, Config config, CommandTable table) {
    this.table = table;
    this.keyspace = keyspace;
    catalog = new Catalog(keyspace);
    threads = new QueryThreads(keyspace, config, catalog);
    cursors = new Cursors(threads.timers());
    queries = new QueryCommands(config, cursors);
    inspection = new InspectionCommands(catalog, cursors);
    settings = new SettingCommands(config);
    catalog.onDrop(cursors::closeThoseOfDroppedIndexes);
    catalog.activate();
  }

  public void handle(Verb verb, Call call) {
    IndexAccess access = IndexAccess.of(call, table);
    switch (verb) {
      case SEARCH -> threads.run(call, access, queries::search);
      case AGGREGATE -> threads.run(call, access, queries::aggregate);
      case HYBRID -> threads.run(call, access, queries::hybrid);
      case PROFILE -> threads.run(call, access, queries::profile);
      case EXPLAIN -> threads.run(call, access, job -> queries.explain(job, /* byLines= */ false));
      case EXPLAINCLI ->
          threads.run(call, access, job -> queries.explain(job, /* byLines= */ true));
      case CURSOR_READ -> threads.run(call, access, queries::readCursor);
      case CURSOR_DEL -> threads.run(call, access, queries::deleteCursor);
      case INFO -> threads.run(call, access, inspection::info);
      case TAGVALS -> threads.run(call, access, inspection::tagValues);
      case SPELLCHECK -> threads.run(call, access, job -> new SpellCheck(job, catalog).run());
      case GET -> threads.run(call, access, job -> DocumentCommands.get(job).get(0));
      case MGET -> threads.run(call, access, DocumentCommands::get);
      case DEL -> DocumentCommands.delete(call, access, catalog);
      case LIST -> inspection.list(call, access);
      case SYNDUMP -> inspection.synonyms(call, access);
      case DICTDUMP -> inspection.dictionary(call);
      case CONFIG_GET -> settings.get(call);
      case CONFIG_SET -> settings.set(call);
      case DROPINDEX -> DropCommand.run(call, access, catalog);
      default -> CatalogEdits.run(verb, call, access, catalog);
    }
  }

  /** See {@link ModuleState#commands}. */
  public List<List<byte[]>> commands() {
    return catalog.commands().stream()
        .map(words -> words.stream().map(Bytes::of).toList())
        .toList();
  }

  /** See {@link ModuleState#prepare}. */
  public Runnable prepare(List<List<byte[]>> commands) throws IOException {
    try {
      CatalogEdits.restore(commands, new Catalog(keyspace));
    } catch (CommandException e) {
      throw new UnsupportedDataException("a search index is not valid: " + e.reply());
    }
    return () -> {
      clear();
      CatalogEdits.restore(commands, catalog);
    };
  }

  public void clear() {
    catalog.clear();
  }

  @Override
  public void close() {
    catalog.close();
    threads.close();
    cursors.closeThoseOfDroppedIndexes();
  }
}
