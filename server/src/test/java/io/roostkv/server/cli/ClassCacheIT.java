package io.roostkv.server.cli;

import static org.junit.jupiter.api.Assertions.assertFalse;

import io.roostkv.testing.Installation;
import io.roostkv.testing.Program;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The launcher's class cache, in a private copy of the installation. */
@Tag("slow")
class ClassCacheIT {
  @TempDir private Path folder;

  @Test
  void aCacheThatIsCutShortOrDamagedIsMadeAgain() throws IOException {
    String roost = Installation.in(folder).toString();
    Path cache = Path.of(Program.run(roost, "cache").output().strip());
    byte[] sound = Files.readAllBytes(cache);
    byte[] damaged = sound.clone();
    Arrays.fill(damaged, sound.length / 4, sound.length / 2, (byte) 0x55);
    for (byte[] broken : List.of(Arrays.copyOf(sound, sound.length / 2), damaged)) {
      Files.delete(cache);
      Files.write(cache, broken);
      try (var server = Program.start(roost, "server", "--port", "0", "--metrics-port", "off")) {
        server.awaitOutput("ready to accept connections");
      }
      assertFalse(Arrays.equals(broken, Files.readAllBytes(cache)));
    }
  }
}
