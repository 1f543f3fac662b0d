package io.roostkv.dist;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.testing.Program;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class EmbeddingPageTest {
  @Test
  void everyExampleOnThePageIsFromAProjectThatRuns() throws IOException {
    var projects = new StringBuilder();
    try (Stream<Path> files = Files.walk(Program.ROOT.resolve("examples"))) {
      for (Path file :
          files
              .filter(
                  each ->
                      each.toString().matches(".*\\.(java|xml)")
                          && !Program.ROOT.relativize(each).toString().contains("target"))
              .toList()) {
        projects.append(withoutSpace(Files.readString(file)));
      }
    }
    String page = Files.readString(Program.ROOT.resolve("docs/embedding.md"));
    assertThat(
            Pattern.compile("(?s)```(?:java|xml)\n(.*?)```")
                .matcher(page)
                .results()
                .map(block -> block.group(1)))
        .isNotEmpty()
        .filteredOn(example -> projects.indexOf(withoutSpace(example)) < 0)
        .isEmpty();
  }

  private static String withoutSpace(String text) {
    return text.replaceAll("\\s", "");
  }
}
