package io.roostkv.server.type.vector;

import static io.roostkv.server.type.vector.VectorSetType.VECTOR_SET;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import io.roostkv.hashing.Bits;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.Rewriter;
import io.roostkv.server.rdb.Crc64;
import io.roostkv.server.rdb.RdbEncoder;
import io.roostkv.server.shard.StoredValue;
import io.roostkv.server.snapshot.Dump;
import io.roostkv.server.type.vector.filter.Filter;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import java.io.ByteArrayOutputStream;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Vector sets in a server's files, on its replicas, and beside its other clients. */
class VectorServerTest {
  /** Redis 8.8's DUMP after the commands in {@link #readsASampleOfRedis}. */
  private static final String REDIS_DUMP =
      "B4G95y2iux60AAICAgICRAECAwIDBcMPGAQ6zRM/OuAFAwC/IA8APwUBYgUABQJ/NgIQAgICgAEAAAMC"
          + "AQIIAgECgTuxOAAAAAAAAgACBAIAAgACBAIAAgACBAIAAoE/a00WQIyz+AUBYQUHeyJuIjoxfQUCfyoC"
          + "BwIBAoABAAAAAgECCAICAoE7sTgAAAAAAAKBP3Lc6EBpsekADgD6sYv1JEOiwA==";

  @AutoClose private final RoostServer server = Servers.with("shards=1").start();
  @AutoClose private final RespSocket client = new RespSocket(server.port());
  private final SplittableRandom random = new SplittableRandom(1);

  @Test
  void filesAndReplicasEndWithTheSameGraph(@TempDir Path folder) {
    String settings = "shards=2 appendonly=yes dir=" + folder;
    List<String> expected;
    try (var primary = Servers.with(settings).start();
        var writer = new RespSocket(primary.port());
        var second = Servers.with("shards=1").start();
        var ofSecond = new RespSocket(second.port())) {
      churn(writer, "before");
      writer.say("BGREWRITEAOF");
      client.say("REPLICAOF 127.0.0.1 " + primary.port());
      Await.until("it has the snapshot", () -> client.say("EXISTS before").equals(":1"));
      ofSecond.say("REPLICAOF 127.0.0.1 " + server.port());
      Await.until("it has the snapshot", () -> ofSecond.say("EXISTS before").equals(":1"));
      churn(writer, "before");
      churn(writer, "after");
      writer.say("SET done 1");
      Await.until("it has the stream", () -> ofSecond.say("GET done").equals("1"));
      expected = dumps(writer);
      assertThat(dumps(client)).isEqualTo(expected);
      assertThat(dumps(ofSecond)).isEqualTo(expected);
    }
    try (var restarted = Servers.with(settings).start();
        var reader = new RespSocket(restarted.port())) {
      assertThat(dumps(reader)).isEqualTo(expected);
    }
  }

  @Test
  void eachReducedSetHasASecretOfItsOwn() {
    String vector = Vectors.values(random, 64);
    Vectors.send(client, 2, i -> "VADD " + i + " REDUCE 8 " + vector + " a NOQUANT");
    assertThat(client.say("VEMB 0 a")).isNotEqualTo(client.say("VEMB 1 a"));
    client.say("COPY 0 copy");
    client.say("VADD copy REDUCE 8 " + vector + " b NOQUANT");
    assertThat(client.say("VEMB copy b")).isEqualTo(client.say("VEMB 0 a"));
  }

  @Test
  void readsASampleOfRedis() {
    // VADD k REDUCE 2 VALUES 3 1 2 3 a SETATTR {"n":1} M 4, and VADD k REDUCE 2 VALUES 3 1 2 4 b M
    // 4
    String dump = new String(Base64.getDecoder().decode(REDIS_DUMP), ISO_8859_1);
    assertThat(client.call("RESTORE", "k", "0", dump)).hasToString("+OK");
    assertThat(client.say("VSIM k VALUES 3 1 2 3 WITHATTRIBS")).isEqualTo("[a, {\"n\":1}, b, nil]");
    assertThat(client.say("VLINKS k a")).endsWith("[b]]");
  }

  @Test
  void aDamagedPayloadIsRefusedOrMakesASoundSet() {
    Vectors.send(
        client, 12, i -> "VADD k REDUCE 2 " + Vectors.values(random, 3) + " " + i + " M 4");
    byte[] own = requireNonNull(client.call("DUMP", "k").text()).getBytes(ISO_8859_1);
    int refused = 0;
    for (byte[] sound : List.of(own, Base64.getDecoder().decode(REDIS_DUMP))) {
      for (int place = 1; place < sound.length - 10; place++) {
        byte[] damaged = sound.clone();
        damaged[place] ^= (byte) (1 << random.nextInt(8));
        int end = damaged.length - Long.BYTES;
        Bits.putWord(damaged, end, Crc64.update(0, damaged, 0, end));
        String reply = client.call("RESTORE", "d", "0", new String(damaged, ISO_8859_1)).toString();
        if (!reply.equals("+OK")) {
          assertThat(reply).startsWith("-ERR").doesNotContain("internal");
          refused++;
          continue;
        }
        for (String name : client.call("VRANGE", "d", "-", "+").texts()) {
          assertThat(client.call("VSIM", "d", "ELE", name, "COUNT", "1", "EF", "1").elements())
              .hasSize(1);
          assertThat(client.call("VREM", "d", name)).hasToString(":1");
        }
      }
    }
    assertThat(refused).isGreaterThan(100);
  }

  @Test
  void aLargeSetMovesInPiecesWithItsGraph() {
    try (var pool = new PageAllocator()) {
      var set = new VectorSet(pool, new VectorShape(2, Quantization.Q8, 4, Reduction.random(3)), 0);
      for (int i = 0; i < 300; i++) {
        float[] vector = {random.nextFloat(), random.nextFloat(), -random.nextFloat()};
        set.put(("e" + i).getBytes(UTF_8), set.shape().encode(vector), new byte[i], 20);
      }
      var value =
          new StoredValue(
              VECTOR_SET.code(), new byte[0], set, Entry.NO_DEADLINE, Entry.NO_DEADLINE);
      var pieces = new Pieces(value);
      VECTOR_SET.rewrite(value, pieces);
      assertThat(pieces.commands).hasSizeGreaterThan(20);
      assertThat(client.pipeline(pieces.commands))
          .allMatch(reply -> reply.toString().equals("+OK"));
      String whole = new String(Dump.of(VECTOR_SET, value), ISO_8859_1);
      assertThat(client.call("DUMP", "k").text()).isEqualTo(whole);

      String first = pieces.commands.get(1).get(3);
      assertThat(client.call("VLOADCHUNK", "k", "1", first).toString()).contains("does not follow");
      assertThat(client.call("VLOADCHUNK", "k", "300", first)).hasToString("-ERR Bad data format");
      assertThat(client.call("DUMP", "k").text()).isEqualTo(whole);
      set.release();
    }
  }

  @Test
  void aSearchHasABound() {
    client.call(
        "VADD", "k", "VALUES", "1", "1", "a", "SETATTR", "{\"s\":\"" + "a".repeat(1 << 20) + "\"}");
    assertThat(
            client
                .call("VSIM", "k", "ELE", "a", "FILTER", "'" + "a".repeat(200_000) + "b' in .s")
                .toString())
        .startsWith("-ERR the search is too long");
    assertThat(client.call("VSIM", "k", "ELE", "a", "FILTER", "1".repeat(300_000)))
        .hasToString("-ERR a FILTER expression is limited to 256 KiB");
    assertThat(
            client.call(
                "VSIM", "k", "ELE", "a", "FILTER", "(!".repeat(50_000) + "1" + ")".repeat(50_000)))
        .hasToString("[a]");
  }

  @Test
  void aFilterKeepsOneCopyOfALongMember() {
    String attributes = "{\"s\":\"%s\",\"t\":[%s2]}".formatted("a".repeat(1 << 16), "1,".repeat(9));
    Filter filter = Filter.compile((".s**".repeat(10_000) + "0 >= 0 and 2 in .t").getBytes(UTF_8));
    var threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long before = threads.getCurrentThreadAllocatedBytes();
    assertThat(filter.accepts(attributes.getBytes(UTF_8), any -> {})).isTrue();
    assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(16 << 20);
  }

  @Test
  void filtersUnderstandEscapes() {
    client.call(
        "VADD", "k", "VALUES", "1", "1", "a", "SETATTR", "{\"s\":\"caf\\u00e9 \\\"x\\\"\"}");
    String utf8 = new String("café".getBytes(UTF_8), ISO_8859_1);
    assertThat(client.call("VSIM", "k", "ELE", "a", "FILTER", ".s == \"" + utf8 + " \\\"x\\\"\""))
        .hasToString("[a]");
  }

  @Test
  void refusesAVectorWithoutADirection() {
    assertThat(client.say("VADD k VALUES 2 1 inf a"))
        .isEqualTo("-ERR invalid vector specification");
    assertThat(client.say("VADD k VALUES 2 1 1e39 a"))
        .isEqualTo("-ERR invalid vector specification");
    assertThat(client.say("EXISTS k")).isEqualTo(":0");
  }

  private void churn(RespSocket writer, String key) {
    Vectors.send(
        writer,
        400,
        any ->
            switch (random.nextInt(5)) {
              case 0 -> "VREM " + key + " e" + random.nextInt(150);
              case 1 -> "VSETATTR " + key + " e" + random.nextInt(150) + " " + random.nextInt();
              default ->
                  "VADD %s REDUCE 5 %s e%d M 4 EF 8"
                      .formatted(key, Vectors.values(random, 9), random.nextInt(150));
            });
  }

  private static List<String> dumps(RespSocket client) {
    return List.of(client.say("DUMP before"), client.say("DUMP after"));
  }

  /** Collects the commands that build a value under the key k. */
  private static final class Pieces implements Rewriter {
    final List<List<String>> commands = new ArrayList<>();
    private final StoredValue value;

    Pieces(StoredValue value) {
      this.value = value;
    }

    @Override
    public int pieceBytes() {
      return 1000;
    }

    @Override
    public void item(String command, byte[]... words) {
      command(command, (Object[]) words);
    }

    @Override
    public void command(String name, Object... arguments) {
      var words = new ArrayList<>(List.of(name, "k"));
      for (Object argument : arguments) {
        words.add(
            argument instanceof byte[] bytes ? new String(bytes, ISO_8859_1) : argument.toString());
      }
      commands.add(words);
    }

    @Override
    public void restore(Consumer<RdbEncoder> body) {
      var payload = new ByteArrayOutputStream();
      Dump.write(VECTOR_SET, value, body, (bytes, count) -> payload.write(bytes, 0, count));
      command("RESTORE", 0, payload.toByteArray());
    }
  }
}
