package io.roostkv.json.codec;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.json.TreeModel;
import io.roostkv.json.document.Arena;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.Servers;
import io.roostkv.server.keyspace.Rewriter;
import io.roostkv.server.rdb.RdbEncoder;
import io.roostkv.testing.RespSocket;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class DocumentRewriterTest {
  @Test
  void aLargeDocumentIsRewrittenInSmallCommands() {
    String text =
        "{\"a\\\"\\\\\":[1,\"" + "xÃ©".repeat(50_000) + "\"," + new TreeModel(6).text() + "]}";
    try (var server = Servers.with("").start();
        var client = new RespSocket(server.port());
        var pool = new PageAllocator();
        var arena = new Arena(pool)) {
      var commands = new Commands();
      DocumentRewriter.rewrite(
          TextReader.parse(text.getBytes(ISO_8859_1), 0, text.length(), arena), commands);
      assertThat(commands.all).allMatch(command -> String.join("", command).length() < 50_000);
      assertThat(client.pipeline(commands.all)).noneMatch(reply -> reply.type() == '-');
      assertThat(client.say("JSON.GET k").equals(text)).isTrue();
    }
  }

  /** Keeps the commands of a rewrite, for the key {@code k}. */
  private static final class Commands implements Rewriter {
    final List<List<String>> all = new ArrayList<>();

    @Override
    public int pieceBytes() {
      return 10_000;
    }

    @Override
    public void command(String name, Object... arguments) {
      var words = new ArrayList<>(List.of(name, "k"));
      Stream.of(arguments).forEach(word -> words.add(new String((byte[]) word, ISO_8859_1)));
      all.add(words);
    }

    @Override
    public void item(String command, byte[]... words) {
      throw new AssertionError("a path has to come before the items");
    }

    @Override
    public void restore(Consumer<RdbEncoder> body) {
      throw new AssertionError("RESTORE is not a small command");
    }
  }
}
