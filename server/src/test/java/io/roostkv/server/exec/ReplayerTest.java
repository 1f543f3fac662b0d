package io.roostkv.server.exec;

import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Which errors stop the replay of an AOF. */
class ReplayerTest {
  @TempDir private Path folder;

  @ParameterizedTest
  @ValueSource(strings = {"INCR text", "MULTI;INCR text;SET a b;EXEC", "SET a"})
  void aCommandThatFailsStopsIt(String commands) {
    assertThatThrownBy(() -> replay("SET text x;" + commands).close())
        .hasMessageContaining(" failed: ERR ");
  }

  @ParameterizedTest
  @ValueSource(strings = {"BF.MADD f a b c", "MULTI;BF.MADD f a b c;EXEC", "BF.ADD f a;BF.ADD f b"})
  void anErrorForOneItemDoesNot(String commands) throws IOException {
    try (RoostServer server = replay("BF.RESERVE f 1e-9 1 NONSCALING;" + commands);
        var client = new RespSocket(server.port())) {
      assertEquals("[:1, :0]", client.say("BF.MEXISTS f a b"));
    }
  }

  private RoostServer replay(String commands) throws IOException {
    var log = new StringBuilder();
    for (String command : commands.split(";", -1)) {
      String[] words = command.split(" ", -1);
      log.append('*').append(words.length).append("\r\n");
      for (String word : words) {
        log.append('$').append(word.length()).append("\r\n").append(word).append("\r\n");
      }
    }
    Files.writeString(folder.resolve("appendonly.aof"), log);
    return Servers.with("appendonly=yes dir=" + folder).start();
  }
}
