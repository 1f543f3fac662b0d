package io.roostkv.json.path;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.roostkv.json.codec.TextReader;
import io.roostkv.json.document.Arena;
import io.roostkv.json.document.JsonNode;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.command.CommandException;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** What a path may keep on the heap, here one megabyte. */
class BudgetTest {
  private final PageAllocator pool = new PageAllocator();
  private final Arena arena = new Arena(pool);

  @AfterEach
  void close() {
    arena.close();
    pool.close();
  }

  @Test
  void aMatchPaysForItsContainersOnlyOnce() {
    String deep = "[".repeat(50) + "1" + "]".repeat(50);
    assertThat(locate("$..[?@==1]", deep.replace("1", "1,".repeat(999) + "1"))).hasSize(1000);
    assertRefused("$..[?@==1]", "[" + (deep + ",").repeat(999) + deep + "]");
  }

  @Test
  void aMatchPaysForItsName() {
    String path = "$[" + "0,".repeat(99) + "0].*";
    assertThat(locate(path, "[{\"n\":1}]")).hasSize(100);
    assertRefused(path, "[{\"" + "n".repeat(16_000) + "\":1}]");
  }

  @Test
  void aFilterPaysForTheStringsThatItCopies() {
    String text = "[\"" + "x".repeat(1_100_000) + "\"]";
    assertThat(locate("$[?@=='x']", text)).isEmpty();
    assertRefused("$[?@>'x']", text);
    assertRefused("$[?@=~'x']", text);
  }

  private void assertRefused(String path, String text) {
    assertThatThrownBy(() -> locate(path, text))
        .isInstanceOfSatisfying(
            CommandException.class, e -> assertThat(e.reply()).contains("Java heap"));
  }

  private List<Match> locate(String path, String text) {
    JsonNode root = TextReader.parse(text.getBytes(UTF_8), 0, text.length(), arena);
    return JsonPath.compile(path).locate(root, new Budget(1_000_000));
  }
}
