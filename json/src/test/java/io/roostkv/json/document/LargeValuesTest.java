package io.roostkv.json.document;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.roostkv.json.codec.TextReader;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.command.CommandException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.SequenceInputStream;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.SplittableRandom;
import java.util.StringJoiner;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Strings and objects that are too large to be built on the heap in one piece. */
class LargeValuesTest {
  private final PageAllocator pool = new PageAllocator();
  private final Arena arena = new Arena(pool);

  @AfterEach
  void close() {
    arena.close();
    assertThat(pool.usedBytes()).isZero();
    pool.close();
  }

  @Test
  void aLongStringKeepsItsEscapesAndPairsWhereverItIsCut() {
    String escaped = "é\\ud83d\\ude00\\n\\\"😀".repeat(20_000);
    JsonNode array = parse("[\"" + escaped + "\",{\"a\":\"\"},\"b\"]");
    assertThat(array.element(0).stringValue().equals("é😀\n\"😀".repeat(20_000))).isTrue();
    assertThat(array.element(1) + "," + array.element(2)).isEqualTo("{\"a\":\"\"},\"b\"");
    for (String end : List.of("", "\n\"", "\\x\"", "\\ud83d\"")) {
      assertThatThrownBy(() -> parse("\"" + escaped + end)).isInstanceOf(CommandException.class);
    }
  }

  @Test
  void aLongStringGoesIntoPagesWhileItIsRead() throws IOException {
    var usedAtTheQuote = new AtomicLong();
    var end =
        new ByteArrayInputStream(new byte[] {'"'}) {
          @Override
          public synchronized int read(byte[] target, int offset, int length) {
            usedAtTheQuote.compareAndSet(0, 1 + pool.usedBytes());
            return super.read(target, offset, length);
          }
        };
    var start = new ByteArrayInputStream(("\"" + "x".repeat(1_000_000)).getBytes(UTF_8));
    assertThat(TextReader.parse(new SequenceInputStream(start, end), arena).length())
        .isEqualTo(1_000_000);
    assertThat(usedAtTheQuote.get()).isGreaterThan(900_000);
  }

  @ParameterizedTest
  @ValueSource(ints = {3, 2000, 200_000})
  void anObjectOfManyBatchesAgreesWithAMap(int names) {
    var random = new SplittableRandom(names);
    var model = new LinkedHashMap<String, Integer>();
    var text = new StringJoiner(",", "{", "}");
    for (int i = 0; i < 150_000; i++) {
      String name = "n" + random.nextInt(names);
      model.put(name, i);
      text.add("\"" + name + "\":" + i);
    }
    JsonNode object = parse(text.toString());
    var expected = new StringJoiner(",", "{", "}");
    model.forEach((name, value) -> expected.add("\"" + name + "\":" + value));
    assertThat(object.toString().equals(expected.toString())).isTrue();
    assertThat(model.keySet())
        .allMatch(name -> object.member(name.getBytes(UTF_8)).longValue() == model.get(name));
    assertThat(object instanceof LargeNode large && large.nextSerial() > 5 * model.size())
        .as("a walk passes many more serial numbers than members")
        .isFalse();
  }

  private JsonNode parse(String text) {
    byte[] bytes = text.getBytes(UTF_8);
    return TextReader.parse(bytes, 0, bytes.length, arena);
  }
}
