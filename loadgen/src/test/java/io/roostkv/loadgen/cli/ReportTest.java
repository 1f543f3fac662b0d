package io.roostkv.loadgen.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.google.gson.JsonObject;
import io.roostkv.testing.Browser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag("slow")
class ReportTest {
  @TempDir private Path folder;

  @Test
  void aRunsPageDrawsItsChartsAndKeepsAFileNameAsText() throws IOException {
    Path keys = Files.writeString(folder.resolve("<img>.txt"), "a\nb\na\n");
    String page = render("replay " + keys);
    assertThat(page)
        .contains("&lt;img&gt;.txt", "Passed", "Hits by probes")
        .doesNotContain("<img>", "http");
    assertEquals(5, page.split("<canvas", -1).length - 1);
  }

  @Test
  void aComparisonShowsAHopelessCellAsCutOff() {
    String page =
        render(
            "compare --keys 2000 --tables cuckoo,linear --hashes siphash,java31 --streams uniform,collide");
    assertThat(page)
        .contains("title=\"cuckoo with java31\"", ">cut off<", "--hash siphash", "Shard balance");
  }

  @Test
  void aUsersKeysGetFiguresAndAdvice() throws IOException {
    Path keys =
        Files.write(
            folder.resolve("keys.txt"),
            IntStream.range(0, 6000).mapToObj(i -> "user:" + i % 3000).toList());
    JsonObject result =
        Loadgen.json("compare --tables linear --hashes java31,xxh3 " + keys, folder);
    assertEquals(3000, result.get("keys").getAsInt());
    assertEquals(
        "xxh3", result.getAsJsonArray("advice").get(0).getAsJsonObject().get("hash").getAsString());
    assertThat(
            result
                .getAsJsonArray("cells")
                .get(1)
                .getAsJsonObject()
                .getAsJsonObject("figures")
                .get("over_theory")
                .getAsDouble())
        .isBetween(0.8, 1.4);
  }

  @Test
  void theMissRatioIsPlottedOverTimeAndAgainstMemory() throws IOException {
    Path keys = Files.writeString(folder.resolve("keys.txt"), "a\nb\na\nb\n");
    assertThat(render("replay --fill-on-miss --read-share 1 " + keys))
        .contains("Miss ratio", ">50%</b>");
    assertThat(render("size --sizes 1mb,2mb " + keys))
        .contains("<canvas", "exact LRU", ">2 MiB</td><td class=\"\">50%");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      run --keys 10 --requests 100 --max-p99 1us | Failed:
      size --sizes 256kb -d 1kb KEYS             | No size that was tried is enough
      size --sizes 256kb,8mb -d 1kb KEYS         | Use --maxmemory 8mb
      size --no-fill-on-miss KEYS                | No size helps
      """)
  void thePageAndTheTerminalOpenWithTheSameSentence(String arguments, String start)
      throws IOException {
    Path keys =
        Files.write(
            folder.resolve("keys.txt"),
            IntStream.range(0, 3000).mapToObj(i -> "user:" + i % 1000).toList());
    Path report = folder.resolve("report.html");
    String out = Loadgen.run(arguments.replace("KEYS", "" + keys) + " --report " + report).out();
    String sentence = out.lines().findFirst().orElseThrow();
    assertThat(sentence).startsWith(start).endsWith(".");
    assertThat(Browser.render(report.toUri().toString(), folder, 1000))
        .containsPattern("</h1><div class=\"banner[ a-z]*\">" + Pattern.quote(sentence) + "</div>");
  }

  private String render(String arguments) {
    Path report = folder.resolve("report.html");
    assertEquals(0, Loadgen.run(arguments + " --report " + report).status());
    return Browser.render(report.toUri().toString(), folder, 1000);
  }
}
