package io.roostkv.json.codec;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.json.document.PackedNode;
import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.rdb.RdbEncoder;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** What RESTORE makes of Roost's own payloads and of those of Redis's module. */
class EncodingsTest {
  private static final long MODULE_ID = 0x45e25238df912c00L;
  private static final int RDB_VERSION = 11;
  private static final int INTEGER_FIELD = 2;
  private static final int STRING_FIELD = 5;

  private final RoostServer server = Servers.with("").start();
  private final RespSocket client = new RespSocket(server.port());

  @AfterEach
  void stop() {
    client.close();
    server.close();
  }

  @Test
  void readsCbor() throws IOException {
    for (String[] sample : samples()) {
      assertThat(restore(4, HexFormat.of().parseHex(sample[0]))).isEqualTo("+OK");
      assertThat(client.say("JSON.GET k")).isEqualTo(sample[1]);
    }
  }

  @Test
  void readsTextAndTrees() {
    assertThat(restore(3, "{\"a\":[1]}".getBytes(UTF_8))).isEqualTo("+OK");
    assertThat(client.say("JSON.GET k")).isEqualTo("{\"a\":[1]}");
    assertThat(restore(0, 32, 1, 128, new byte[] {'b'}, 64, 3, 8, 7, 1, 16, new byte[] {'1'}))
        .isEqualTo("+OK");
    assertThat(client.say("JSON.GET k")).isEqualTo("{\"b\":[7,null,true]}");
    assertThat(restore(2, new byte[] {'1'}, 0)).startsWith("-");
  }

  @Test
  void damagedCborIsRefusedOrGivesAValidDocument() throws IOException {
    var random = new SplittableRandom(1);
    List<String[]> samples = samples();
    for (int i = 0; i < 500; i++) {
      byte[] bytes = HexFormat.of().parseHex(samples.get(i % samples.size())[0]);
      bytes[random.nextInt(bytes.length)] = (byte) random.nextInt();
      String reply = restore(4, bytes);
      if (reply.equals("+OK")) {
        assertThat(client.call("JSON.SET", "copy", "$", client.say("JSON.GET k")).text())
            .isEqualTo("OK");
      } else {
        assertThat(reply).startsWith("-ERR Bad data format");
      }
    }
    byte[] endlessNesting = new byte[100_000];
    Arrays.fill(endlessNesting, (byte) 0x81);
    assertThat(restore(4, endlessNesting)).startsWith("-ERR Bad data format");
  }

  @Test
  void damagedTextIsRefusedAndLeaksNothing() {
    client.say("JSON.SET k $ [" + "\"0123456789\",".repeat(9000) + "true]");
    String dump = client.call("DUMP", "k").text();
    client.say("FLUSHALL");
    String body = dump.substring(0, dump.length() - Short.BYTES - Long.BYTES);
    assertThat(restore(out -> body.chars().forEach(out::code))).isEqualTo("+OK");
    client.say("FLUSHALL");
    for (String damaged :
        List.of(
            body.replace("true", "trux"),
            body.replace("true", "\"ÿÿ\""),
            body.substring(0, 90_000))) {
      assertThat(restore(out -> damaged.chars().forEach(out::code)))
          .startsWith("-ERR Bad data format");
    }
    assertThat(client.info("memory").get("used_memory")).isEqualTo("0");
  }

  @Test
  void everyDoubleIsStoredAndWrittenExactly() {
    var random = new SplittableRandom(2);
    for (int i = 0; i < 20_000; i++) {
      double value =
          i % 2 == 0
              ? Double.longBitsToDouble(random.nextLong())
              : Double.parseDouble(
                  (random.nextLong() >> random.nextInt(64)) + "e" + random.nextInt(-25, 5));
      if (Double.isFinite(value)) {
        assertThat(Double.parseDouble(PackedNode.of(value).toString())).isEqualTo(value);
      }
    }
  }

  /** Restores a value of Redis's module from its fields, which are integers and byte arrays. */
  private String restore(int version, Object... fields) {
    return restore(
        out -> {
          out.code(Rdb.MODULE);
          out.length(MODULE_ID | version);
          for (Object field : fields) {
            if (field instanceof byte[] string) {
              out.length(STRING_FIELD);
              out.string(string);
            } else {
              out.length(INTEGER_FIELD);
              out.length((Integer) field);
            }
          }
          out.length(0);
        });
  }

  private String restore(Consumer<RdbEncoder> body) {
    var payload = new StringBuilder();
    var out =
        new RdbEncoder(
            4096, (bytes, length) -> payload.append(new String(bytes, 0, length, ISO_8859_1)));
    body.accept(out);
    out.finishPayload(RDB_VERSION);
    return client.call("RESTORE", "k", "0", payload.toString(), "REPLACE").toString();
  }

  private static List<String[]> samples() throws IOException {
    try (InputStream in = EncodingsTest.class.getResourceAsStream("/cbor-samples.txt")) {
      return new String(in.readAllBytes(), ISO_8859_1)
          .lines()
          .filter(line -> !line.startsWith("#"))
          .map(line -> line.split(" ", 2))
          .toList();
    }
  }
}
