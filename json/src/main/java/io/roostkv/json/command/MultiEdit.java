package io.roostkv.json.command;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.json.codec.JsonType;
import io.roostkv.json.document.Arena;
import io.roostkv.json.document.Documents;
import io.roostkv.json.document.JsonNode;
import io.roostkv.json.path.Budget;
import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.command.Call;
import io.roostkv.server.keyspace.Entry;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One command's edits of several keys, which are stored all together or not at all.
 *
 * <p>Storing needs pages only if the key's record is new or grows. Those keys go first, because
 * undoing that only shrinks or removes a record, which cannot fail.
 */
final class MultiEdit implements AutoCloseable {
  // About what the objects of one key's edit take.
  private static final int BYTES_PER_KEY = 300;

  private record Target(int key, Edit edit) {}

  /** What a key held, which is null if it did not exist. */
  private record Undo(int key, @Nullable JsonNode root) {
    void apply(Entry entry) {
      if (root == null) {
        entry.remove();
      } else {
        Documents.store(entry, root, entry.deadlineMillis());
      }
    }
  }

  private final Call call;
  private final Budget budget;
  private final Map<ByteString, Target> targets = new LinkedHashMap<>();

  MultiEdit(Call call, Budget budget) {
    this.call = call;
    this.budget = budget;
  }

  /** The edit of one of the command's keys. Keys of one name share it. */
  Edit of(int key) {
    return targets.computeIfAbsent(new ByteString(call.key(key).copy()), name -> open(key)).edit;
  }

  void store() {
    var cannotFail = new ArrayList<Target>();
    var undos = new ArrayList<Undo>();
    try (var originals = new Arena(call.keyspace().pool())) {
      try {
        for (Target target : targets.values()) {
          Entry entry = call.entry(target.key);
          if (target.edit.hasChanged() && Documents.growsRecord(entry, target.edit.root())) {
            JsonNode old = entry.exists() ? originals.keep(JsonType.root(entry)) : null;
            target.edit.storeIn(entry);
            undos.add(new Undo(target.key, old));
          } else {
            cannotFail.add(target);
          }
        }
      } catch (OutOfPagesException e) {
        undos.forEach(undo -> undo.apply(call.entry(undo.key)));
        throw e;
      }
    }
    cannotFail.forEach(target -> target.edit.storeIn(call.entry(target.key)));
  }

  @Override
  public void close() {
    targets.values().forEach(target -> target.edit.close());
  }

  private Target open(int key) {
    Entry entry = JsonArguments.entry(call, key);
    // A small document is on the heap in its new version, and in its old one for undoing.
    budget.keep(BYTES_PER_KEY + 2L * entry.inlineLength());
    return new Target(key, new Edit(call, entry, budget));
  }
}
