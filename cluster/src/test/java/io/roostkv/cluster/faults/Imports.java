package io.roostkv.cluster.faults;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.testing.Await;
import io.roostkv.testing.Program;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.io.function.Uncheck;

/** Moves a live server's data into the empty cluster, while another fault strikes the cluster. */
final class Imports {
  private static final int KEYS = 300;
  private static final int FIRST_WRITES = 1000;
  private static final long PAUSE_MILLIS = 5;

  private final Nemesis nemesis;
  private final Node source;
  private final Path cutoverFile;

  private Imports(Nemesis nemesis, Node source) {
    this.nemesis = nemesis;
    this.source = source;
    cutoverFile = source.folder().resolve("cutover");
  }

  static void underAnotherFault(Nemesis nemesis) {
    try (Node source = newSource(nemesis)) {
      source.start();
      nemesis.await("the source answers", () -> source.reports(List.of("+PONG"), "PING"));
      new Imports(nemesis, source).run();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static Node newSource(Nemesis nemesis) throws IOException {
    return new JvmNode(
        nemesis.replica.folder().getParent(),
        node -> Release.CURRENT,
        node ->
            Map.of(
                "bind", "127.0.0.1",
                "port", "" + node.port(),
                "dir", node.folder().toString(),
                "threads", "1",
                "metrics-port", "off"),
        nemesis::log);
  }

  private void run() {
    Fault strike =
        nemesis.anyOf(
            Stream.of(Fault.values())
                .filter(fault -> nemesis.cluster.supports(fault) && !fault.mustBeFirst())
                .toList());
    var random = new Random(nemesis.random.nextLong());
    boolean hasSucceeded;
    try (var writer = new RespSocket(source.port())) {
      writer.pipeline(Stream.generate(() -> anyWrite(random)).limit(FIRST_WRITES).toList());
      try (Tool tool = startImport("")) {
        try (var workers = new Workers()) {
          workers.start(PAUSE_MILLIS, () -> writer.pipeline(List.of(anyWrite(random))), () -> {});
          // The fault strikes during the snapshot, or the stream after it.
          nemesis.pauseUpTo(nemesis.random.nextBoolean() ? 0.05 : 1);
          nemesis.log("during the import: " + strike);
          strike.inject(nemesis);
          nemesis.settle();
        }
        hasSucceeded = cutOver(tool);
      }
    }
    if (!hasSucceeded) {
      nemesis.insist(
          "the second import",
          () -> {
            try (Tool tool = startImport(" --replace")) {
              return cutOver(tool);
            }
          });
    }
    nemesis.cluster.awaitWhole();
    assertThat(contentsOfCluster()).as("the imported keys").isEqualTo(contentsOf(source));
  }

  /** Returns once the tool follows the source, or has given up. */
  private Tool startImport(String options) {
    Uncheck.run(() -> Files.deleteIfExists(cutoverFile));
    nemesis.await("the source has no replica", () -> hasReplicas(0));
    Tool tool =
        nemesis
            .roost()
            .startTool(
                "import --follow %s %s --cutover-file %s%s"
                    .formatted(source.address(), nemesis.replica.address(), cutoverFile, options));
    Await.until("the import has begun", () -> tool.hasEnded() || hasReplicas(1));
    return tool;
  }

  private boolean hasReplicas(int count) {
    return source.reports(List.of("connected_slaves:" + count), "INFO", "replication");
  }

  private boolean cutOver(Tool tool) {
    Uncheck.run(() -> Files.createFile(cutoverFile));
    Program.Ending ending = tool.await();
    // The tool may give up, but a difference that only its sample has caught is a lost write.
    assertThat(ending.output()).doesNotContain("Mismatch");
    return nemesis.succeeded(ending);
  }

  /** Most of these show if they are lost, repeated or reordered. COPY spans two slots. */
  private static List<String> anyWrite(Random random) {
    String text = "text:" + random.nextInt(KEYS);
    String value = random.nextInt(1000) + ",";
    return switch (random.nextInt(10)) {
      case 0 -> List.of("DEL", text);
      case 1 -> List.of("SET", text, value);
      case 2 -> List.of("COPY", "text:" + random.nextInt(KEYS), text, "REPLACE");
      case 3, 4, 5 -> List.of("APPEND", text, value);
      default -> List.of("INCR", "count:" + random.nextInt(KEYS));
    };
  }

  private Map<String, String> contentsOfCluster() {
    var contents = new TreeMap<String, String>();
    nemesis.insist(
        "reading the cluster",
        () -> {
          nemesis.cluster.awaitWhole();
          contents.clear();
          nemesis.cluster.shards().forEach(shard -> contents.putAll(contentsOf(shard.primary())));
          return contents.values().stream().noneMatch(value -> value.startsWith("-"));
        });
    return contents;
  }

  /** Each key with the reply to its GET. */
  private static Map<String, String> contentsOf(Node node) {
    try (var connection = new RespSocket(node.port())) {
      List<String> keys = connection.call("KEYS", "*").texts();
      List<Reply> values =
          connection.pipeline(keys.stream().map(key -> List.of("GET", key)).toList());
      var contents = new TreeMap<String, String>();
      IntStream.range(0, keys.size())
          .forEach(i -> contents.put(keys.get(i), values.get(i).toString()));
      return contents;
    }
  }
}
