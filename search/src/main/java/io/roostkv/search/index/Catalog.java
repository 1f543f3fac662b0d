package io.roostkv.search.index;

import io.roostkv.search.schema.Definition;
import io.roostkv.search.store.Space;
import io.roostkv.search.text.Errors;
import io.roostkv.server.keyspace.Keyspace;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A server's indexes, aliases and dictionaries. They change only while every lock is held, and any
 * thread may read them. Each change either throws a {@link CommandException} or is made whole.
 */
public final class Catalog implements AutoCloseable {
  private static final int MAX_INDEXES = 1024;
  private static final int WORD_OVERHEAD_BYTES = 64;
  private static final long MAX_BYTES = 16 << 20;

  private final Keyspace keyspace;
  private final Space space;
  private final Indexer indexer;
  private final ChangeListener listener;
  private final Map<String, Index> byName = new ConcurrentHashMap<>();
  private final Map<String, Index> byAlias = new ConcurrentHashMap<>();
  private final Map<String, Set<String>> dictionaries = new ConcurrentHashMap<>();
  private final List<Runnable> dropListeners = new CopyOnWriteArrayList<>();
  private volatile List<Index> indexes = List.of();
  private boolean isActive;

  // At least what the contents take. Removals leave it alone, and it is worked out anew when full.
  private long chargedBytes;

  /**
   * It follows no key until it is {@link #activate activated}, and so can be used to check
   * commands.
   */
  public Catalog(Keyspace keyspace) {
    this.keyspace = keyspace;
    var footprint = new Footprint(keyspace.surplusBytes());
    this.space = new Space(keyspace.pool(), footprint::countFileBytes);
    this.indexer = new Indexer(keyspace, this::indexes, footprint);
    this.listener = new ChangeListener(this, indexer, footprint, keyspace.state());
  }

  public void activate() {
    isActive = true;
    changed();
  }

  public void onDrop(Runnable dropListener) {
    dropListeners.add(dropListener);
  }

  public List<Index> indexes() {
    return indexes;
  }

  /** The index with this name or alias. */
  public @Nullable Index find(String name) {
    Index index = byName.get(name);
    return index != null ? index : byAlias.get(name);
  }

  public @Nullable Index withAlias(String alias) {
    return byAlias.get(alias);
  }

  public List<String> aliasesOf(Index index) {
    return byAlias.keySet().stream().filter(alias -> byAlias.get(alias) == index).sorted().toList();
  }

  /** A dictionary's terms, of which one that does not exist has none. */
  public Set<String> dictionary(String name) {
    return dictionaries.getOrDefault(name, Set.of());
  }

  public void create(String name, Definition definition, boolean scans) {
    Errors.refuseIf(find(name) != null, "Index already exists");
    Errors.refuseIf(byName.size() >= MAX_INDEXES, "A server is limited to %s indexes", MAX_INDEXES);
    charge(join(List.of(name), definition.words()));
    byName.put(name, new Index(name, definition, scans, space, indexer::wake));
    changed();
  }

  public void alter(Index index, Definition wider, boolean scans) {
    charge(wider.words().subList(index.definition().words().size(), wider.words().size()));
    index.define(wider);
    if (scans) {
      index.backlog.restart();
      indexer.wake();
    }
  }

  public void drop(Index index) {
    byName.remove(index.name());
    byAlias.values().removeIf(index::equals);
    changed();
    index.drop();
    dropListeners.forEach(Runnable::run);
  }

  public void setAlias(String alias, Index index) {
    Errors.refuseIf(byName.containsKey(alias), "Alias conflicts with an existing index name");
    charge(List.of(alias, index.name()));
    byAlias.put(alias, index);
  }

  public void removeAlias(String alias) {
    byAlias.remove(alias);
  }

  public void addSynonyms(Index index, String group, List<String> terms) {
    charge(join(List.of(index.name(), group), terms));
    index.setSynonyms(index.synonyms().with(group, terms));
  }

  /** Returns how many terms are new. */
  public long addTerms(String name, List<String> terms) {
    charge(join(List.of(name), terms));
    Set<String> dictionary =
        dictionaries.computeIfAbsent(name, any -> new ConcurrentSkipListSet<>());
    changed();
    return terms.stream().filter(dictionary::add).count();
  }

  /** Returns how many terms were there. */
  public long removeTerms(String name, List<String> terms) {
    Set<String> dictionary = dictionaries.get(name);
    long removed = dictionary == null ? 0 : terms.stream().filter(dictionary::remove).count();
    dictionaries.values().removeIf(Set::isEmpty);
    changed();
    return removed;
  }

  /** The commands that would make these contents. */
  public List<List<String>> commands() {
    var commands = new ArrayList<List<String>>();
    for (Index index : indexes) {
      commands.add(join(List.of("FT.CREATE", index.name()), index.definition().words()));
      aliasesOf(index).forEach(alias -> commands.add(List.of("FT.ALIASADD", alias, index.name())));
      index
          .synonyms()
          .groups()
          .forEach(
              (group, terms) ->
                  commands.add(join(List.of("FT.SYNUPDATE", index.name(), group), terms)));
    }
    dictionaries.forEach((name, terms) -> commands.add(join(List.of("FT.DICTADD", name), terms)));
    return commands;
  }

  public void clear() {
    indexes.forEach(this::drop);
    dictionaries.clear();
    changed();
  }

  @Override
  public void close() {
    clear();
    indexer.close();
  }

  private void changed() {
    indexes = byName.values().stream().sorted(Comparator.comparing(Index::name)).toList();
    if (isActive) {
      keyspace.changes().setSubscribed(listener, !byName.isEmpty() || !dictionaries.isEmpty());
    }
    if (isActive && !byName.isEmpty()) {
      indexer.start();
    }
  }

  private void charge(List<String> words) {
    long bytes = bytesOf(words);
    if (chargedBytes + bytes > MAX_BYTES) {
      chargedBytes =
          commands().stream()
              .mapToLong(command -> bytesOf(command.subList(1, command.size())))
              .sum();
    }
    Errors.refuseIf(
        chargedBytes + bytes > MAX_BYTES,
        "Definitions, aliases, synonyms and dictionaries are limited to %s bytes in all",
        MAX_BYTES);
    chargedBytes += bytes;
  }

  private static long bytesOf(List<String> words) {
    return words.stream().mapToLong(word -> WORD_OVERHEAD_BYTES + word.length()).sum();
  }

  private static List<String> join(List<String> first, Collection<String> rest) {
    return Stream.concat(first.stream(), rest.stream()).toList();
  }
}
