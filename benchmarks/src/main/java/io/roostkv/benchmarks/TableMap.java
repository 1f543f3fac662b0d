package io.roostkv.benchmarks;

import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.table.Lookup;
import io.roostkv.hashing.table.Slot;
import io.roostkv.hashing.table.Table;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.memory.PagedBytes;

/**
 * One of Roost's tables, as full as the server ever lets it get. Its records are off the heap: the
 * value, the key's length, the key.
 */
final class TableMap implements KeyMap, Lookup {
  private static final int LENGTH_AT = Integer.BYTES;
  private static final int KEY_AT = 2 * Integer.BYTES;

  private final PagePool pool = new PagePool();
  private final PagedBytes records = new PagedBytes(pool.allocator());
  private final Table table;
  private int end = KEY_AT; // No record may be at address 0.
  private byte[] wanted = {};

  TableMap(TableKind kind, int keys) {
    table = kind.create((int) Math.ceil(keys / kind.defaultLoadFactor()), pool);
  }

  @Override
  public void putIfAbsent(byte[] key, int value) {
    int hash = aimAt(key);
    if (table.find(hash, this) == Table.ABSENT) {
      records.ensureCapacity((long) end + KEY_AT + key.length);
      records.putInt(end, value);
      records.putInt(end + LENGTH_AT, key.length);
      records.write(end + KEY_AT, key, 0, key.length);
      table.insert(Slot.of(hash, end));
      end += KEY_AT + key.length;
    }
  }

  @Override
  public int get(byte[] key) {
    int position = table.find(aimAt(key), this);
    return position == Table.ABSENT ? 0 : records.getInt(Slot.address(table.slotAt(position)));
  }

  @Override
  public boolean isKeyAt(int address) {
    return records.getInt(address + LENGTH_AT) == wanted.length
        && records.matches(address + KEY_AT, wanted, 0, wanted.length);
  }

  @Override
  public void took(int probes) {
    // Only time is measured here.
  }

  @Override
  public void close() {
    pool.close();
  }

  private int aimAt(byte[] key) {
    wanted = key;
    return Slot.tableHash(FUNCTION.hash(key));
  }
}
