package io.roostkv.search;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Vector queries, against distances that are worked out here. */
final class VectorTest {
  private final RoostServer server = Servers.with("shards=4").start();
  private final Client client = new Client(server.port());

  @AfterEach
  void stop() {
    client.close();
    server.close();
  }

  @ParameterizedTest
  @CsvSource({
    "FLOAT32, L2, 000040400000803f, 000080bf00000040, 17",
    "FLOAT64, IP, 0000000000000840000000000000f03f, 000000000000f0bf0000000000000040, 2",
    "FLOAT16, L2, 0042003c, 00bc0040, 17",
    "BFLOAT16, L2, 4040803f, 80bf0040, 17",
    "INT8, L2, 0301, ff02, 17",
    "UINT8, COSINE, ff00, 0002, 1"
  })
  void measuresEachElementType(
      String type, String metric, String stored, String asked, String distance) {
    client.run(
        "FT.CREATE i SCHEMA v VECTOR HNSW 6 DIM 2 TYPE " + type + " DISTANCE_METRIC " + metric);
    client.call("HSET k v ?", bytes(stored));
    assertThat(
            client.ask(
                "FT.SEARCH i `*=>[KNN 1 @v $b AS d]` PARAMS 2 b ? RETURN 1 d DIALECT 2",
                bytes(asked)))
        .isEqualTo("[1 k [d " + distance + "]]");
  }

  @Test
  void takesManyDimensions() {
    var vector = new float[4096];
    Arrays.fill(vector, 1);
    client.run("FT.CREATE i SCHEMA v VECTOR HNSW 6 DIM 4096 TYPE FLOAT32 DISTANCE_METRIC L2");
    client.call("HSET k v ?", Client.blob(vector));
    String origin = Client.blob(new float[4096]);
    assertThat(client.keys("i", "@v:[VECTOR_RANGE 4096 $b]", "PARAMS", "2", "b", origin))
        .containsExactly("k");
    assertThat(client.keys("i", "@v:[VECTOR_RANGE 4095 $b]", "PARAMS", "2", "b", origin)).isEmpty();
  }

  @Test
  void documentIsAsNearAsItsNearestVector() {
    client.run(
        "FT.CREATE i ON JSON SCHEMA $.parts[*] AS v VECTOR HNSW 6 DIM 1 TYPE FLOAT32 DISTANCE_METRIC L2",
        "JSON.SET one $ {\"parts\":[[3]]}",
        "JSON.SET two $ {\"parts\":[[9],[2]]}");
    assertThat(
            client.ask(
                "FT.SEARCH i `*=>[KNN 5 @v $b AS d]` PARAMS 2 b ? RETURN 1 d DIALECT 2",
                Client.blob(0)))
        .isEqualTo("[2 two [d 4] one [d 9]]");
  }

  /**
   * The keys are there before the index, so that they land in segments large enough to be walked.
   */
  @Test
  void graphFindsTheNearestThatPassAFilter() {
    var random = new Random(1);
    var points = new float[4000][];
    Arrays.setAll(points, i -> new float[] {random.nextFloat(), random.nextFloat()});
    client.socket.pipeline(
        IntStream.range(0, points.length)
            .mapToObj(i -> List.of("HSET", "" + i, "n", "" + i, "v", Client.blob(points[i])))
            .toList());
    client.run(
        "FT.CREATE i SCHEMA n NUMERIC v VECTOR HNSW 8 DIM 2 TYPE FLOAT32 DISTANCE_METRIC L2 EF_CONSTRUCTION 20");
    for (int below : new int[] {7, 500, 3000, 4000}) {
      assertThat(
              client.keys(
                  "i",
                  "@n<" + below + " =>[KNN 5 @v $b EF_RUNTIME 50]",
                  "PARAMS",
                  "2",
                  "b",
                  Client.blob(0.5f, 0.5f),
                  "TIMEOUT",
                  "0"))
          .containsExactlyInAnyOrderElementsOf(
              IntStream.range(0, below)
                  .boxed()
                  .sorted(
                      Comparator.comparingDouble(
                          i -> Math.hypot(points[i][0] - 0.5, points[i][1] - 0.5)))
                  .limit(5)
                  .map(String::valueOf)
                  .toList());
    }
  }

  private static String bytes(String hex) {
    return new String(HexFormat.of().parseHex(hex), ISO_8859_1);
  }
}
