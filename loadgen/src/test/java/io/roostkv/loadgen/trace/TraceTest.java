package io.roostkv.loadgen.trace;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.github.luben.zstd.Zstd;
import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Request;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PipedInputStream;
import java.io.PipedOutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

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
          var named = new TraceOptions(null, null, null, encoding);
          assertEquals(KEYS, keys(name, bytes, named), encoding);
          if (mark.isEmpty() && !encoding.equals("UTF-8")) {
            assertThatThrownBy(() -> keys(name, bytes, DETECT)).hasMessageContaining("--encoding");
          } else {
            assertEquals(KEYS, keys(name, bytes, DETECT), encoding);
            assertEquals(KEYS, keys(name, gzip(bytes), DETECT), encoding);
          }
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
          f.log | 1.0 [0 a] "get" "k | has no keys. Left out: unreadable lines: 1
          f.log | 1.0 [0 a] "get" "k"/x/y | only 1 of the first 3 lines are MONITOR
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

  @ParameterizedTest
  @ValueSource(
      strings = {
        "$ redis-cli monitor",
        "Warning: Using a password with '-a' may not be safe.",
        "127.0.0.1:5] \"get\" \"x\"",
        "Error: Server closed the connection",
        "1.5 [0 a] \"set\" \"cu"
      })
  void aStrayLineAtEitherEndOfACaptureIsCounted(String stray) throws IOException {
    String capture = "+OK\n+1.5 [0 a] \"get\" \"k\"\n";
    for (String file : List.of(stray + "\n" + capture, capture + stray)) {
      try (Trace trace = open("log", file.getBytes(UTF_8))) {
        assertEquals(List.of("GET_FOREIGN k db 0 at 1500000"), describe(trace));
        assertEquals(Map.of("unreadable lines", 1L), trace.skipped().counts());
      }
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
    time,op,id/1,get,a/2,set,b | a b
    op,who,id/get,ada,u1/set,bob,u2 | u1 u2
    op,key,id/get,x,a/set,y,b | a b
    1,get,a/2,set,b | a b
    get,ada,a/set,bob,b | a b
    """)
  void aColumnGivenByNumberHasItsHeaderDetected(String text, String expected) throws IOException {
    assertEquals(
        expected,
        String.join(
            " ",
            keys(
                "f",
                text.replace('/', '\n').getBytes(UTF_8),
                new TraceOptions(null, "3", null, null))));
  }

  @Test
  void twittersRowsKeepTheirOperationsSizesTtlsAndTimes() throws IOException {
    assertReads(
        "0,a,b,4,10,7,get,0\n1,c,1,20,7,add,60\n1,c,1,3,8,incr,0\n2,c,1,0,8,delete,0\n2,c,1",
        List.of(
            "GET_FOREIGN a,b_ at 0 size 10",
            "SET_IF_ABSENT c at 1000000 size 20 ttl 60",
            "SET_IF_PRESENT c at 1000000 size 3 ttl 0",
            "DEL c at 2000000 size 0 ttl 0"));
  }

  @Test
  void metasRowsAreReadByTheirHeaderAndRepeated() throws IOException {
    assertReads(
        "key,op,size,op_count,key_size\n17,GET,30,2,4\n9,SET,5,1,1\n",
        List.of("GET_FOREIGN 17__ size 30", "GET_FOREIGN 17__ size 30", "SET 9 size 5"));
    assertReads(
        "op_time,key,key_size,op,op_count,size,cache_hits,ttl,usecase,sub_usecase\n5,ab,2,SET_LEASE,1,8,0,90,1,2\n6,ab,2,DELETE,1,0,0,0,1,2\n",
        List.of("SET ab at 5000000 size 8 ttl 90", "DEL ab at 6000000 size 0 ttl 0"));
  }

  @Test
  void metasRowsMayHaveBeenThroughASpreadsheet() throws IOException {
    assertReads(
        "\"Key\";\"Op\";\"Size\";\"Key Size\"\n\"7\";\"GET\";\"3\";\"2\"\n",
        List.of("GET_FOREIGN 7_ size 3"));
  }

  @Test
  void oracleGeneralIsRecognisedByItsContent() throws IOException {
    ByteBuffer file = ByteBuffer.allocate(48).order(ByteOrder.LITTLE_ENDIAN);
    file.putInt(3).putLong(-1).putInt(512).putLong(2).putInt(4).putLong(7).putInt(9).putLong(-1);
    assertReads(
        new String(file.array(), ISO_8859_1),
        List.of(
            "GET_FOREIGN 18446744073709551615 at 3000000 size 512",
            "GET_FOREIGN 7 at 4000000 size 9"));
  }

  private static void assertReads(String file, List<String> expected) throws IOException {
    byte[] plain = file.getBytes(ISO_8859_1);
    for (byte[] bytes : List.of(plain, gzip(plain), Zstd.compress(plain))) {
      try (Trace trace = open("piped", bytes)) {
        assertEquals(expected, describe(trace));
      }
    }
  }

  private static Trace open(String name, byte[] file) throws IOException {
    return new Trace(name, new ByteArrayInputStream(file), DETECT);
  }

  private static List<String> describe(Trace trace) {
    return Stream.generate(trace::next)
        .takeWhile(Objects::nonNull)
        .map(
            use ->
                "%s %s db %d at %d size %d ttl %d"
                    .formatted(
                        use.op(),
                        new String(use.key(), UTF_8),
                        use.database(),
                        use.micros(),
                        use.valueBytes(),
                        use.ttlSeconds())
                    .replaceAll(" \\w+ -1\\b", ""))
        .toList();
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

  @Test
  @Timeout(60)
  void aLiveCaptureIsRecognisedFromItsFirstCommand() throws IOException {
    try (var monitor = new PipedOutputStream();
        var pipe = new PipedInputStream(monitor)) {
      monitor.write("OK\n1700000000.5 [0 127.0.0.1:1] \"get\" \"k\"\n".getBytes(UTF_8));
      assertEquals(Op.GET_FOREIGN, new Trace("piped", pipe, DETECT).next().op());
    }
  }
}
