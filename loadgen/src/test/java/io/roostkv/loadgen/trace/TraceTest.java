package io.roostkv.loadgen.trace;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Request;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class TraceTest {
  private static final TraceOptions DETECT = new TraceOptions(null, null, null, null);
  private static final List<String> KEYS = List.of("user:1", "café, \"au\" lait", "007");
  private static final String LIST = "user:1\ncafé, \"au\" lait\n007\n";
  private static final String CSV = "time,key\n1,user:1\n2,\"café, \"\"au\"\" lait\"\n3,007\n";

  static Stream<Arguments> asPeopleSaveThem() {
    return Stream.of(
        Arguments.of("keys.txt", LIST),
        Arguments.of("keys.txt", "Key\n\n user:1 \n\"café, \"\"au\"\" lait\"\n \n007"),
        Arguments.of("keys.csv", CSV),
        Arguments.of("piped", CSV),
        Arguments.of(
            "keys.csv",
            "sep=;\nExport\n;\ntime;\"KEY\"\n1,5;user:1\n;\n2;\"café, \"\"au\"\" lait\"\n3; 007;\n"),
        Arguments.of(
            "keys.tsv", "key\tnote\nuser:1\t\"two\nlines\"\ncafé, \"au\" lait\t5\" disk\n007\t\n"),
        Arguments.of(
            "log",
            "OK\n1.5 [0 [::1]:1] \"MSET\" \"user:1\" \"v\" \"caf\\xc3\\xa9, \\\"au\\\" lait\" \"\\\\\"\n1.6 [0 lua] \"ping\"\n1.7 [0 x:1] \"hget\" \"007\" \"f\"\n"));
  }

  @ParameterizedTest
  @MethodSource("asPeopleSaveThem")
  void everyFormGivesTheSameKeys(String name, String text) throws IOException {
    for (String lineEnd : List.of("\n", "\r\n", "\r")) {
      for (String encoding : List.of("UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE")) {
        for (String mark : List.of("", "\ufeff")) {
          byte[] bytes = (mark + text.replace("\n", lineEnd)).getBytes(encoding);
          assertEquals(KEYS, keys(name, bytes, DETECT), encoding);
          assertEquals(KEYS, keys(name, gzip(bytes), DETECT), encoding);
        }
      }
    }
  }

  @Test
  void optionsSettleWhatAFileLeavesOpen() throws IOException {
    assertEquals(
        KEYS,
        keys("f", LIST.getBytes(ISO_8859_1), new TraceOptions(null, null, null, "windows-1252")));
    assertEquals(
        KEYS,
        keys(
            "f",
            CSV.replace("key", "id").getBytes(UTF_8),
            new TraceOptions(null, "ID", null, null)));
    assertEquals(
        KEYS,
        keys(
            "f",
            CSV.replace("key", "id").getBytes(UTF_8),
            new TraceOptions(null, "2", true, null)));
    assertEquals(
        List.of("key", "b"),
        keys("f", "key\nb".getBytes(UTF_8), new TraceOptions(null, null, false, null)));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      f.txt | a//café          | line 3: not valid UTF-8; name the file's --encoding
      f.csv | id,name/1,a      | line 1: no column is called 'key': give --column with one of [id, name]
      f.csv | n,key/1,a/2      | line 3: has 1 columns where the first row has 2
      f.csv | n,key/1,a,b      | line 2: has 3 columns
      f.csv | n,key/1,         | line 2: column 2 has no key
      f.csv | n,key/1,"a/2,b   | line 2: a quote is never closed
      f.log | 1.0 [0 a] "get" "k | line 1: is cut short
      f.log | 1.0 [0 a] "ping"/x | line 2: is not a line of redis-cli monitor
      f.txt | //               | f.txt has no keys
      """)
  void aFaultNamesItsLineAndCause(String name, String text, String message) {
    assertThatThrownBy(() -> keys(name, text.replace('/', '\n').getBytes(ISO_8859_1), DETECT))
        .hasMessageContaining(message);
  }

  @Test
  void everyByteSurvivesAGeneratedLine() throws IOException {
    byte[] key = new byte[256];
    IntStream.range(0, 256).forEach(i -> key[i] = (byte) i);
    String line = MonitorFormat.line(new Request().begin(Op.DEL).append(key));
    try (var trace = new Trace("f", new ByteArrayInputStream(line.getBytes(UTF_8)), DETECT)) {
      KeyAccess use = trace.next();
      assertEquals(Op.DEL, use.op());
      assertArrayEquals(key, use.key());
    }
  }

  private static List<String> keys(String name, byte[] file, TraceOptions options)
      throws IOException {
    try (var trace = new Trace(name, new ByteArrayInputStream(file), options)) {
      return trace.distinctKeys(100).stream().map(key -> new String(key, UTF_8)).toList();
    }
  }

  private static byte[] gzip(byte[] bytes) throws IOException {
    var zipped = new ByteArrayOutputStream();
    try (var out = new GZIPOutputStream(zipped)) {
      out.write(bytes);
    }
    return zipped.toByteArray();
  }
}
