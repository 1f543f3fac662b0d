package io.roostkv.loadgen;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class FacadeTest {
  @Test
  void theLoadGeneratorReachesTheServerOnlyThroughItsFacade() throws IOException {
    try (Stream<Path> files = Files.walk(Path.of("src/main/java"))) {
      var imports = new ArrayList<String>();
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        imports.addAll(Files.readAllLines(file));
      }
      imports.removeIf(line -> !line.contains("io.roostkv.server"));
      assertThat(imports)
          .isNotEmpty()
          .allMatch(line -> line.matches(".*server\\.(RoostServer|tools\\.\\w+);"));
    }
  }
}
