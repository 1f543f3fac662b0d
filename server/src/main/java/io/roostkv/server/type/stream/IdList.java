package io.roostkv.server.type.stream;

import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.type.list.ListValue;
import java.util.function.Consumer;

/** The IDs that a command has acted on and has yet to reply with. Many of them go off the heap. */
final class IdList implements AutoCloseable {
  private final ListValue ids;
  private long size;

  IdList(KeyspaceSession keyspace) {
    ids = new ListValue(keyspace, null);
  }

  /** Acts on an ID and adds it. If pages run out, neither happens, and no more may be added. */
  void addWith(StreamId id, Runnable action) {
    ids.add(id.toBytes());
    action.run();
    size++;
  }

  long size() {
    return size;
  }

  void forEach(Consumer<StreamId> visitor) {
    ids.forEach(0, size, false, element -> visitor.accept(StreamId.of(element.bytes(0))));
  }

  @Override
  public void close() {
    ids.close();
  }
}
