package io.roostkv.server;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.testing.Await;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;

/** Embedded servers for tests. */
public final class Servers {
  private Servers() {}

  /** Takes settings as in "shards=4 table=linear". The metrics port is off unless they open it. */
  public static RoostServer.Builder with(String settings) {
    RoostServer.Builder builder =
        RoostServer.builder().set("metrics-port", "off").set("threads", "2");
    for (String setting : settings.split(" ", -1)) {
      if (!setting.isEmpty()) {
        builder.set(setting.split("=", 2)[0], setting.split("=", 2)[1]);
      }
    }
    return builder;
  }

  /** Sets the keys {@code prefix + from} up to {@code prefix + to}, exclusive, to their numbers. */
  public static void fill(RespSocket client, String prefix, int from, int to) {
    client
        .pipeline(
            IntStream.range(from, to).mapToObj(i -> List.of("SET", prefix + i, "" + i)).toList())
        .forEach(reply -> assertEquals("+OK", reply.toString()));
  }

  /** Checks the keys that {@link #fill} has set from 0. */
  public static void assertFilled(RespSocket client, String prefix, int keys) {
    List<Reply> replies =
        client.pipeline(
            IntStream.range(0, keys).mapToObj(i -> List.of("GET", prefix + i)).toList());
    IntStream.range(0, keys).forEach(i -> assertEquals("" + i, replies.get(i).text()));
  }

  public static void awaitSwitch(RespSocket client) {
    Await.until(
        "no shard is pending", () -> client.info("hashing").get("shards_pending").equals("0"));
  }

  /** Runs {@code work} on several threads at once, each with a number and a connection. */
  public static void concurrently(int port, int clients, BiConsumer<Integer, RespSocket> work) {
    var done = new CompletableFuture<?>[clients];
    Arrays.setAll(
        done,
        number ->
            CompletableFuture.runAsync(
                () -> {
                  try (var client = new RespSocket(port)) {
                    work.accept(number, client);
                  }
                },
                task -> new Thread(task).start()));
    CompletableFuture.allOf(done).join();
  }
}
