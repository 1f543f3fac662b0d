package io.roostkv.search;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.server.Servers;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.commons.io.file.PathUtils;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Whole data folders with every module's types, as released servers have left them. */
class ReleasedFormatsTest {
  private static final Path FIXTURE = Path.of("src/test/resources/format-7");

  @ParameterizedTest
  @ValueSource(strings = {"aof", "snapshot"})
  void theyGiveTheAnswersThatTheirWritesCallFor(String kind, @TempDir Path folder)
      throws IOException {
    PathUtils.copyDirectory(FIXTURE.resolve(kind), folder);
    List<String> expected = Files.readAllLines(FIXTURE.resolve("answers.txt"));
    try (var server = Servers.with("").set("dir", folder.toString()).start();
        var client = new RespSocket(server.port())) {
      assertThat(
              expected.stream()
                  .map(line -> line.split(" = ", 2)[0])
                  .map(read -> read + " = " + client.say(read)))
          .containsExactlyElementsOf(expected);
    }
  }
}
