package io.roostkv.server.script;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.server.command.CommandException;
import java.util.List;

/**
 * A first line such as {@code #!lua flags=no-writes}.
 *
 * @param length its bytes, without the line break, which stays with the code so that line numbers
 *     are right
 */
record Shebang(String engine, List<String> options, int length) {
  private static final int MAX_BYTES = 4096;

  static boolean starts(byte[] source) {
    return source.length >= 2 && source[0] == '#' && source[1] == '!';
  }

  /** Reads the line that {@code source} starts with, or refuses it with {@code malformed}. */
  static Shebang parse(byte[] source, String malformed) {
    var start = new String(source, 0, Math.min(source.length, MAX_BYTES), ISO_8859_1);
    int length = start.indexOf('\n');
    CommandException.refuseIf(length < 0, malformed);
    List<String> words =
        List.of(
            start
                .substring(2, length)
                .replaceAll("([\"'])(\\S*)\\1", "$2")
                .stripTrailing()
                .split("\\s+", -1));
    return new Shebang(words.get(0), words.subList(1, words.size()), length);
  }
}
