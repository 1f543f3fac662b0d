package io.roostkv.server.embedding;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.ServerParts;
import io.roostkv.server.exec.Replayer;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.resp.CommandEncoder;
import io.roostkv.server.session.ClientChannel;
import io.roostkv.server.snapshot.Dump;
import io.roostkv.server.storage.CommandReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.apache.commons.io.function.IORunnable;
import org.jspecify.annotations.Nullable;

/**
 * The data with which a server has started, to which it can be reset.
 *
 * <p>It is kept as the commands that recreate it. They go through the journal like any other
 * writes, so the AOF and the replicas follow a reset.
 */
final class Baseline {
  private static final long MAX_BYTES = 16 << 20;

  // It is null if there was too much to keep.
  private final byte @Nullable [] commands;

  final Map<String, String> usersAndSettings;

  Baseline(ServerParts server) {
    usersAndSettings = server.setup().usersAndSettings();
    commands =
        server.execution().keyspace().observer().usedBytes() > MAX_BYTES
            ? null
            : commandsOf(server);
  }

  /** Refuses before a reset has changed anything. */
  void checkIsKept() {
    if (commands == null) {
      throw new IllegalStateException(
          "this server has started with over 16 MiB of data, of which it keeps no copy to reset to");
    }
  }

  /** Replaces all keys, functions and modules' states, in one transaction. */
  void restore(ServerParts server) {
    try (Replayer replayer = server.execution().newReplayer(ClientChannel.none())) {
      for (BufferedInput in = BufferedInput.of(requireNonNull(commands)); in.peek() >= 0; ) {
        Optional<String> error = replayer.run(CommandReader.read(in));
        if (error.isPresent()) {
          throw new IOException(error.get());
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException("cannot restore the data: " + e.getMessage(), e);
    }
  }

  private static byte[] commandsOf(ServerParts server) {
    var out = new CommandEncoder();
    out.command("MULTI");
    out.command("FLUSHALL");
    out.command("FUNCTION", "FLUSH");
    server.scripting().sources().forEach(source -> out.command("FUNCTION", "LOAD", source));
    Keyspace keyspace = server.execution().keyspace();
    if (keyspace.observer().stats().keys() > 0) {
      IORunnable copy =
          () ->
              keyspace
                  .startSnapshot(() -> {})
                  .walk(
                      (database, key, value) -> {
                        byte[] dump = Dump.of(keyspace.types().withCode(value.typeCode()), value);
                        out.command("SELECT", database);
                        out.command(
                            "RESTORE", key, Math.max(0, value.deadlineMillis()), dump, "ABSTTL");
                      });
      CompletableFuture.runAsync(copy.asRunnable(), server.background().snapshots()).join();
    }
    keyspace.withAllLocks(
        () -> {
          out.command("SELECT", 0);
          server.snapshots().modules().commands().forEach(words -> out.command(words.toArray()));
        });
    out.command("EXEC");
    return Arrays.copyOf(out.bytes(), out.size());
  }
}
