package io.roostkv.server.type.sketch;

import static io.roostkv.server.type.bloom.BloomType.BLOOM;
import static io.roostkv.server.type.cuckoo.CuckooType.CUCKOO;
import static io.roostkv.server.type.topk.TopKType.TOP_K;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.hashing.Bits;
import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.server.SketchWrites;
import io.roostkv.server.keyspace.Rewriter;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.Crc64;
import io.roostkv.server.rdb.RdbDecoder;
import io.roostkv.server.rdb.RdbEncoder;
import io.roostkv.server.shard.StoredValue;
import io.roostkv.server.type.countmin.CountMinType;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Sketches that come from elsewhere: from Redis, an earlier release, another node or a stranger.
 */
class SketchFormatsTest {
  private static final List<String> KEYS = List.of("filter", "cuckoo", "counts", "top", "digest");

  @AutoClose private final RoostServer server = Servers.with("seed=1").start();
  @AutoClose private final RespSocket client = new RespSocket(server.port());

  @ParameterizedTest
  @ValueSource(strings = {"redis-sketches.txt", "unseeded-filters.txt"})
  void aSketchOfAnotherServerAnswersAndGrowsAsItDidThere(String file) throws IOException {
    List<String> lines;
    try (InputStream in = requireNonNull(getClass().getResourceAsStream("/" + file))) {
      lines =
          new String(in.readAllBytes(), UTF_8)
              .lines()
              .filter(line -> !line.startsWith("#"))
              .toList();
    }
    assertThat(lines).isNotEmpty();
    for (String line : lines) {
      String[] step = line.split(" = ", 2);
      String[] words = step[0].split(" ", -1);
      Arrays.setAll(words, i -> words[i].startsWith("base64:") ? decode(words[i]) : words[i]);
      assertEquals(step[1], client.call(words).toString(), step[0]);
    }
  }

  @Test
  void aDamagedSketchIsRefusedOrWorks() {
    var random = new SplittableRandom(1);
    client.pipeline(Stream.generate(() -> SketchWrites.draw(random)).limit(300).toList());
    int refused = 0;
    for (String key : KEYS) {
      byte[] sound = client.call("DUMP", key).text().getBytes(ISO_8859_1);
      int end = sound.length - Long.BYTES;
      for (int round = 0; round < 200; round++) {
        byte[] payload = sound.clone();
        int fromEitherEnd = random.nextInt(1, Math.min(end, 120));
        payload[round % 2 == 0 ? fromEitherEnd : end - fromEitherEnd] ^=
            (byte) (1 << random.nextInt(8));
        Bits.putWord(payload, end, Crc64.update(0, payload, 0, end));
        Reply reply = client.call("RESTORE", key, "0", new String(payload, ISO_8859_1), "REPLACE");
        refused += reply.type() == '-' ? 1 : 0;
        List<List<String>> writes =
            Stream.generate(() -> SketchWrites.draw(random))
                .filter(write -> write.contains(key))
                .limit(8)
                .toList();
        // A handler that throws would close the connection.
        assertThat(client.pipeline(writes)).hasSameSizeAs(writes);
        assertEquals(
            "+OK",
            client
                .call("RESTORE", key, "0", client.call("DUMP", key).text(), "REPLACE")
                .toString());
      }
    }
    assertThat(refused).isBetween(100, 900);
    client.say("FLUSHALL");
    assertEquals("0", client.info("memory").get("used_memory"));
  }

  @ParameterizedTest
  @CsvSource({
    "BF.RESERVE k 0.01 300000, BF.MADD k a b c",
    "CF.RESERVE k 300000 BUCKETSIZE 3, CF.INSERT k ITEMS a a a a a a a b",
    "CMS.INITBYDIM k 30001 3, CMS.INCRBY k a 1 b 2",
    "TOPK.RESERVE k 5 20000 2 0.9, TOPK.ADD k a longer-than-a-word a"
  })
  void aLargeSketchIsRebuiltFromSmallCommands(String create, String fill) throws IOException {
    client.say(create);
    client.say(fill);
    String dump = client.call("DUMP", "k").text();
    BufferedInput in = BufferedInput.of(dump.getBytes(ISO_8859_1));
    int code = in.read();
    byte[] stored = RdbDecoder.string(in);
    byte[] words = Arrays.copyOfRange(stored, Long.BYTES, stored.length);
    Stream.of(BLOOM, CUCKOO, new CountMinType(new Seeds()), TOP_K)
        .filter(type -> type.code() == code)
        .forEach(type -> type.rewrite(new StoredValue(code, words, null, 0, 0), new Sender()));
    assertTrue(dump.equals(client.call("DUMP", "copy").text()));
  }

  private static String decode(String word) {
    return new String(Base64.getDecoder().decode(word.substring("base64:".length())), ISO_8859_1);
  }

  /** Runs the commands on the key "copy". */
  private final class Sender implements Rewriter {
    @Override
    public int pieceBytes() {
      return 10_001;
    }

    @Override
    public void command(String name, Object... arguments) {
      byte[] chunk = (byte[]) arguments[1];
      assertThat(chunk.length).isLessThanOrEqualTo(pieceBytes());
      assertEquals(
          "+OK",
          client.call(name, "copy", "" + arguments[0], new String(chunk, ISO_8859_1)).toString());
    }

    @Override
    public void item(String command, byte[]... words) {
      throw new AssertionError("a sketch has no items to send");
    }

    @Override
    public void restore(Consumer<RdbEncoder> body) {
      throw new AssertionError("it is sent whole");
    }
  }
}
