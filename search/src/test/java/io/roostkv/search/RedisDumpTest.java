package io.roostkv.search;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Dumps with the state of Redis's search module, which are put together here field by field. */
final class RedisDumpTest {
  private static final String ALPHABET =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";

  @TempDir Path folder;

  @Test
  void readsAnIndexWithItsAlias() throws IOException {
    write(
        24, 1, "i\0", 0x73, 1, "t\0", 0, 1, 0, 0, 0, 2.0, "HASH\0", 1, "k\0", 0, 0, 0, 0, 1.0, 0, 0,
        0, 1, "a\0");
    try (RoostServer server = start();
        var client = new Client(server.port())) {
      client.run("HSET k1 t cat", "HSET other t cat");
      assertThat(client.keys("a", "cats")).containsExactly("k1");
      assertThat(client.ask("FT.INFO i")).contains("index_options []", "type TEXT WEIGHT 2");
    }
  }

  @Test
  void refusesIndexesOfAnUnknownVersionByName() throws IOException {
    write(99, 2, "anything");
    assertThatThrownBy(this::start)
        .hasMessageContaining("2 ft_index0")
        .hasMessageContaining("run each FT.CREATE again")
        .hasMessageContaining("skip-unsupported-types yes");
    try (RoostServer server =
            Servers.with("skip-unsupported-types=yes").set("dir", folder.toString()).start();
        var client = new Client(server.port())) {
      assertThat(client.ask("FT._LIST")).isEqualTo("[]");
    }
  }

  @Test
  void loadsADumpOfAnUnknownVersionWithNoIndex() throws IOException {
    write(99, 0);
    try (RoostServer server = start();
        var client = new Client(server.port())) {
      assertThat(client.ask("FT._LIST")).isEqualTo("[]");
    }
  }

  @Test
  void loadsADumpWhoseDictionariesHaveAnEmptyPartBeforeTheKeys() throws IOException {
    writeState("scdtype00", 1);
    try (RoostServer server = start();
        var client = new Client(server.port())) {
      assertThat(client.ask("FT._LIST")).isEqualTo("[]");
    }
  }

  private RoostServer start() {
    return Servers.with("shards=4").set("dir", folder.toString()).start();
  }

  private void write(int version, Object... fields) throws IOException {
    writeState("ft_index0", version, fields);
  }

  private void writeState(String type, int version, Object... fields) throws IOException {
    long name = type.chars().mapToLong(ALPHABET::indexOf).reduce(0, (id, c) -> id << 6 | c);
    ByteBuffer out = ByteBuffer.allocate(1024).put("REDIS0012".getBytes(UTF_8));
    out.put((byte) 0xf7).put((byte) 0x81).putLong(name << 10 | version).put(new byte[] {2, 1});
    for (Object field : fields) {
      if (field instanceof Integer number) {
        out.put((byte) 2).putShort((short) (0x4000 | number));
      } else if (field instanceof Double number) {
        out.put((byte) 4).putLong(Long.reverseBytes(Double.doubleToLongBits(number)));
      } else {
        out.put((byte) 5)
            .put((byte) field.toString().length())
            .put(field.toString().getBytes(UTF_8));
      }
    }
    out.put((byte) 0).put((byte) 0xff).putLong(0);
    Files.write(folder.resolve("dump.rdb"), Arrays.copyOf(out.array(), out.position()));
  }
}
