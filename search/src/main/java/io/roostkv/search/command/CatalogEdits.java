package io.roostkv.search.command;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.roostkv.search.document.Documents;
import io.roostkv.search.document.Paths;
import io.roostkv.search.index.Catalog;
import io.roostkv.search.index.Index;
import io.roostkv.search.schema.Definition;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Words;
import io.roostkv.server.command.Call;
import java.util.List;

/** The commands that add to a catalog or take from it, whether a client's or a snapshot's. */
final class CatalogEdits {
  private final Catalog catalog;
  private final Words words;
  private final IndexAccess access;

  private CatalogEdits(Catalog catalog, Words words, IndexAccess access) {
    this.catalog = catalog;
    this.words = words;
    this.access = access;
  }

  static void run(Verb verb, Call call, IndexAccess access, Catalog catalog) {
    var edits = new CatalogEdits(catalog, Words.of(call.argumentsFrom(1)), access);
    Errors.refuseIf(
        verb == Verb.CREATE && call.session().database() != Documents.DATABASE,
        "Cannot create index on db != 0");
    long terms = edits.apply(verb, /* maySkipScan= */ true);
    call.keyspace().countChange();
    if (verb == Verb.DICTADD || verb == Verb.DICTDEL) {
      call.reply().integer(terms);
    } else {
      call.reply().ok();
    }
  }

  static void restore(List<List<byte[]>> commands, Catalog catalog) {
    for (List<byte[]> command : commands) {
      Words words = Words.of(command);
      Verb verb =
          Words.constant(Verb.class, words.next().replace("FT.", "")).orElseThrow(words::unknown);
      new CatalogEdits(catalog, words, IndexAccess.UNLIMITED).apply(verb, /* maySkipScan= */ false);
    }
  }

  /** Returns how many terms a dictionary has gained or lost. */
  @CanIgnoreReturnValue
  private long apply(Verb verb, boolean maySkipScan) {
    String name = words.next();
    switch (verb) {
      case CREATE -> create(name, maySkipScan);
      case ALTER -> alter(find(name));
      case ALIASADD -> {
        Index index = aliasTarget();
        Errors.refuseIf(catalog.withAlias(name) != null, "Alias already exists");
        catalog.setAlias(name, index);
      }
      case ALIASUPDATE -> {
        checkOwnerOf(name);
        catalog.setAlias(name, aliasTarget());
      }
      case ALIASDEL -> {
        Errors.refuseIf(catalog.withAlias(name) == null, "Alias does not exist");
        checkOwnerOf(name);
        catalog.removeAlias(name);
      }
      case SYNUPDATE -> {
        String group = words.next();
        // Synonyms apply to queries, so there never is a scan. A snapshot has only terms here.
        if (maySkipScan) {
          words.accept("SKIPINITIALSCAN");
        }
        catalog.addSynonyms(find(name), group, words.remaining());
      }
      case DICTADD -> {
        return catalog.addTerms(name, words.remaining());
      }
      case DICTDEL -> {
        return catalog.removeTerms(name, words.remaining());
      }
      default -> throw Errors.unsupported("FT." + verb);
    }
    return 0;
  }

  private void create(String name, boolean maySkipScan) {
    Definition definition = Definition.parse(words.remaining());
    Paths.check(definition);
    access.check(definition);
    catalog.create(
        name, definition, !(maySkipScan && definition.has(Definition.Option.SKIPINITIALSCAN)));
  }

  private void alter(Index index) {
    boolean scans = !words.accept("SKIPINITIALSCAN");
    words.expect("SCHEMA");
    words.expect("ADD");
    Definition wider = index.definition().and(words.remaining());
    Paths.check(wider);
    catalog.alter(index, wider, scans);
  }

  private Index aliasTarget() {
    String name = words.next();
    Errors.refuseIf(
        catalog.withAlias(name) != null, IndexAccess.UNKNOWN + " (or name is an alias itself)");
    return find(name);
  }

  private void checkOwnerOf(String alias) {
    Index owner = catalog.withAlias(alias);
    if (owner != null) {
      access.check(owner.definition());
    }
  }

  private Index find(String name) {
    return access.find(catalog, name);
  }
}
