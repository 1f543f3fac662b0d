package io.roostkv.cluster.importer;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import io.roostkv.client.Reply;
import io.roostkv.cluster.transfer.KeyCommand;
import io.roostkv.cluster.transfer.Primaries;
import io.roostkv.cluster.transfer.Target;
import io.roostkv.common.HashSlot;
import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.resp.Request;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;

/**
 * Applies one source shard's stream to the target.
 *
 * <p>A command on one key is sent on, exactly once. In every other case the key is left to {@link
 * Repairs}: if the command involves a second key, which may be on another shard here, if it fails,
 * and if its reply is lost. So no key's value ever depends on another's, and transactions can be
 * taken apart, since nobody reads the target before the cut-over.
 *
 * <p>The target expires keys by its own clock, and so may drop one before a command arrives that
 * the source ran in time. Either the source then expires the key too, and says so, or it changes
 * the deadline. Such a change is trusted only if the key still has a deadline here.
 */
final class Forwarder {
  /**
   * A command that is on its way. If {@code mustChange}, a reply of 0 shows that the key differs.
   */
  private record Forwarded(ByteString key, KeyCommand command, boolean mustChange) {}

  private final SourceShard source;
  private final Target target;
  private final CommandKeys commandKeys;
  private final Repairs repairs;
  private final Activity activity;
  private final int importedDatabase;
  private final List<Forwarded> batch = new ArrayList<>();
  private int selectedDatabase;

  Forwarder(
      SourceShard source,
      Target target,
      CommandKeys commandKeys,
      Repairs repairs,
      Activity activity) {
    this.source = source;
    this.target = target;
    this.commandKeys = commandKeys;
    this.repairs = repairs;
    this.activity = activity;
    importedDatabase = source.primary().database();
  }

  /** Sets the database in which the stream begins. */
  void select(int database) {
    selectedDatabase = database;
  }

  /** Takes the command that ends at {@code offset}. It may wait here until the next flush. */
  void accept(Request request, long offset) {
    String name = CommandKeys.nameAt(request, 0);
    switch (name) {
      case "ping", "replconf", "multi", "exec", "publish", "spublish", "script" -> {}
      case "pfcount" -> {} // It only caches its result.
      case "select" -> select(databaseAt(request, 1));
      case "function" -> {
        activity.writes.increment();
        activity.librariesChanged.set(true);
      }
      case "flushall", "flushdb" -> {
        if (name.equals("flushall") || selectedDatabase == importedDatabase) {
          activity.writes.increment();
          empty();
        }
      }
      case "swapdb" ->
          refuseIf(
              databaseAt(request, 1) == importedDatabase
                  || databaseAt(request, 2) == importedDatabase,
              "SWAPDB has replaced the source's database");
      // These two may write to another database than the selected one.
      case "move" -> copyAfresh(request.copy(1), offset);
      case "copy" -> copyAfresh(request.copy(2), offset);
      default -> {
        if (selectedDatabase == importedDatabase) {
          write(name, request, offset);
        }
      }
    }
  }

  /** Sends the commands that wait, and has the keys repaired for which that goes wrong. */
  void flush() {
    List<Primaries.Outcome> outcomes =
        target.primaries().sendOnce(batch.stream().map(Forwarded::command).toList());
    for (int i = 0; i < batch.size(); i++) {
      Reply reply = outcomes.get(i).reply();
      if (reply == null
          || reply.isNil()
          || reply.kind() == Reply.Kind.ERROR
          || (batch.get(i).mustChange && reply.integer() == 0)) {
        repairs.markStale(batch.get(i).key.bytes());
      }
    }
    batch.clear();
  }

  /** Deletes this shard's keys from the target, and leaves those of the source's other shards. */
  void empty() {
    batch.clear();
    repairs.distrustCopies();
    target.deleteKeys(source.slots());
  }

  private void write(String name, Request request, long offset) {
    CommandKeys.Written written = commandKeys.writtenBy(request);
    List<byte[]> keys = written.keys();
    switch (name) {
      case "del", "unlink" ->
          keys.forEach(key -> delete(KeyCommand.of("UNLINK", key), key, offset, false));
      // If its last field has expired here too early, the hash has lost its own deadline.
      case "hdel" -> delete(asItIs(request, keys.get(0)), keys.get(0), offset, true);
      case "mset", "msetnx" -> {
        for (int i = 1; i + 1 < request.size(); i += 2) {
          byte[] key = request.copy(i);
          change(KeyCommand.of("SET", key, request.copy(i + 1)), key, offset, false);
        }
      }
      case "pexpireat" ->
          change(
              KeyCommand.of("PEXPIREAT", keys.get(0), request.copy(2), "XX"),
              keys.get(0),
              offset,
              true);
      case "persist", "hsetex" -> change(asItIs(request, keys.get(0)), keys.get(0), offset, true);
      // The first three change the deadlines of fields, and the last comes from a move of slots.
      case "hpexpireat", "hpersist", "hgetex", "restore-asking" -> copyAfresh(keys.get(0), offset);
      default -> {
        if (written.isSelfContained()) {
          change(asItIs(request, keys.get(0)), keys.get(0), offset, false);
        } else {
          refuseIf(
              keys.isEmpty(),
              "the source "
                  + source
                  + " has run "
                  + name.toUpperCase(Locale.ROOT)
                  + ", which Roost cannot follow. It may come from a module, or from a move of slots");
          keys.forEach(key -> copyAfresh(key, offset));
        }
      }
    }
  }

  private void change(KeyCommand command, byte[] key, long offset, boolean mustChange) {
    if (needsApplying(key, offset, activity.writes)) {
      batch.add(new Forwarded(new ByteString(key), command, mustChange));
    }
  }

  private void delete(KeyCommand command, byte[] key, long offset, boolean mustChange) {
    if (needsApplying(key, offset, activity.deletions)) {
      batch.add(new Forwarded(new ByteString(key), command, mustChange));
    }
  }

  private void copyAfresh(byte[] key, long offset) {
    if (needsApplying(key, offset, activity.writes)) {
      repairs.markStale(key);
    }
  }

  /** Counts a change, unless its key is only left over on this shard or on its way there. */
  private boolean needsApplying(byte[] key, long offset, LongAdder count) {
    if (!source.owns(key)) {
      return false;
    }
    count.increment();
    return !repairs.covers(key, offset);
  }

  private static KeyCommand asItIs(Request request, byte[] key) {
    return new KeyCommand(
        HashSlot.of(key), IntStream.range(0, request.size()).mapToObj(request::copy).toList());
  }

  private static int databaseAt(Request request, int index) {
    return Integer.parseInt(CommandKeys.nameAt(request, index));
  }
}
