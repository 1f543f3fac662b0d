package io.roostkv.server.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** A file of users, one to a line. Its words are bytes, one to a character. */
public final class AclFile {
  private AclFile() {}

  /**
   * The words of each line that is not blank or a comment, keyed by the file's name and the line's
   * number, for errors.
   */
  public static Map<String, List<String>> read(Path file) {
    var words = new LinkedHashMap<String, List<String>>();
    List<String> lines =
        new String(TextFiles.read(file), ISO_8859_1).lines().map(String::trim).toList();
    for (int i = 0; i < lines.size(); i++) {
      if (!lines.get(i).isEmpty() && !lines.get(i).startsWith("#")) {
        words.put(file + ", line " + (i + 1), List.of(lines.get(i).split("\\s+", -1)));
      }
    }
    return words;
  }

  public static void write(Path file, List<String> lines) throws IOException {
    TextFiles.replace(file, (String.join("\n", lines) + "\n").getBytes(ISO_8859_1));
  }
}
