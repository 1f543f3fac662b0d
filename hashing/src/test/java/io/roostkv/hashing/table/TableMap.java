package io.roostkv.hashing.table;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.memory.PagePool;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** The least that turns a table into a map: a list of keys, whose indexes are the addresses. */
final class TableMap implements Lookup, AutoCloseable {
  private final TableKind kind;
  private final HashFunction function;
  private final PagePool pool;
  private final List<String> records = new ArrayList<>(List.of("address 0 is not used"));
  private String wanted;
  private int reports;
  Table table;
  int probes;

  TableMap(TableKind kind, HashFunction function, int capacity, PagePool pool) {
    this.kind = kind;
    this.function = function;
    this.pool = pool;
    this.table = kind.create(capacity, pool);
  }

  /** The key's address, or null. */
  Integer get(String key) {
    int position = find(key);
    return position == Table.ABSENT ? null : Slot.address(table.slotAt(position));
  }

  /** Writes a new record for the key, and returns its address. */
  int put(String key) {
    int position = find(key);
    int address = records.size();
    records.add(key);
    if (position == Table.ABSENT) {
      table.insert(Slot.of(hash(key), address));
    } else {
      table.setAddress(position, address);
    }
    return address;
  }

  boolean remove(String key) {
    int position = find(key);
    if (position != Table.ABSENT) {
      table.removeAt(position);
    }
    return position != Table.ABSENT;
  }

  void rebuild(int capacity) {
    try (Table old = table) {
      table = kind.create(capacity, pool);
      slotsOf(old).forEach(table::insert);
    }
  }

  /** What a walk over all positions finds. It throws if a key is there twice. */
  Map<String, Integer> contents() {
    return slotsOf(table)
        .mapToObj(Slot::address)
        .collect(Collectors.toMap(records::get, Function.identity()));
  }

  int hash(String key) {
    return Slot.tableHash(function.hash(key.getBytes(UTF_8)));
  }

  @Override
  public boolean isKeyAt(int address) {
    return records.get(address).equals(wanted);
  }

  @Override
  public void took(int probes) {
    this.probes = probes;
    reports++;
  }

  @Override
  public void close() {
    table.close();
  }

  private int find(String key) {
    wanted = key;
    reports = 0;
    int position = table.find(hash(key), this);
    assertEquals(1, reports, "reports of one search's probes");
    return position;
  }

  private static LongStream slotsOf(Table table) {
    return IntStream.range(0, table.positions())
        .mapToLong(table::slotAt)
        .filter(slot -> slot != Slot.EMPTY);
  }
}
