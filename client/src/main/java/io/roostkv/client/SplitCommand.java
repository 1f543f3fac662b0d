package io.roostkv.client;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/** An MGET or DEL as one command for each slot, since a node refuses keys of several slots. */
final class SplitCommand {
  /** The command for one slot, and the positions that its keys have among all the keys. */
  record Part(int slot, RoutedBatch batch, List<Integer> positions) {}

  private final List<Part> parts = new ArrayList<>();
  private final int keyCount;

  SplitCommand(String name, List<ByteBuffer> keys, long startNanos) {
    keyCount = keys.size();
    Map<Integer, List<Integer>> bySlot = new LinkedHashMap<>();
    for (int i = 0; i < keyCount; i++) {
      bySlot.computeIfAbsent(RoutedBatch.slotOf(keys.get(i)), slot -> new ArrayList<>()).add(i);
    }
    bySlot.forEach(
        (slot, positions) -> {
          List<ByteBuffer> own = positions.stream().map(keys::get).toList();
          List<?> command =
              Stream.concat(Stream.of(name), own.stream().map(SplitCommand::bytesOf)).toList();
          var batch = new RoutedBatch(RequestEncoder.encodeAll(List.of(command)), own, startNanos);
          parts.add(new Part(slot, batch, positions));
        });
  }

  List<Part> parts() {
    return parts;
  }

  /** The reply that one server would have given, or the first failure of a part. */
  CompletableFuture<List<Reply>> result() {
    return CompletableFuture.allOf(
            parts.stream().map(part -> part.batch.result).toArray(CompletableFuture<?>[]::new))
        .thenApply(all -> List.of(merge()));
  }

  private Reply merge() {
    var values = new ArrayList<>(Collections.nCopies(keyCount, Reply.NIL));
    long sum = 0;
    boolean counts = false;
    for (Part part : parts) {
      Reply reply = part.batch.result.join().get(0).orThrow();
      counts = !reply.isAggregate();
      if (counts) {
        sum += reply.integer();
      } else {
        for (int i = 0; i < part.positions.size(); i++) {
          values.set(part.positions.get(i), reply.elements().get(i));
        }
      }
    }
    return counts
        ? new Reply(Reply.Kind.INTEGER, Long.toString(sum).getBytes(US_ASCII))
        : new Reply(Reply.Kind.ARRAY, values);
  }

  private static byte[] bytesOf(ByteBuffer key) {
    byte[] bytes = new byte[key.remaining()];
    key.duplicate().get(bytes);
    return bytes;
  }
}
