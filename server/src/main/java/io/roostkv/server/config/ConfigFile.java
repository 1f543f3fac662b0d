package io.roostkv.server.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.server.bytes.Glob;
import io.roostkv.server.resp.RequestParser;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;

/**
 * Settings in the style of redis.conf. A fault in them is an {@link IllegalArgumentException} that
 * names the line.
 */
public final class ConfigFile {
  private static final int MAX_DEPTH = 8;

  private final Map<String, String> settings = new LinkedHashMap<>();
  private final Map<String, String> locations = new HashMap<>();
  private final SortedSet<String> ignored = new TreeSet<>();

  /** One that is empty. */
  public ConfigFile() {}

  public static ConfigFile read(Path file) {
    var config = new ConfigFile();
    config.include(file, 0);
    return config;
  }

  /** A password that is a file's first line. */
  static String readSecret(Path file) {
    return TextFiles.decode(TextFiles.read(file))
        .lines()
        .findFirst()
        .filter(line -> !line.isEmpty())
        .orElseThrow(
            () -> new IllegalArgumentException(file + " must have the password on its first line"));
  }

  /** Puts {@code changed} settings in place of their lines, and keeps all others. */
  public static void rewrite(Path file, Map<String, String> changed) throws IOException {
    var lines =
        new ArrayList<>(
            TextFiles.decode(TextFiles.read(file))
                .lines()
                .filter(
                    line ->
                        !changed.containsKey(
                            RedisSettings.canonical(
                                line.strip().split("\\s", 2)[0].replace("\"", ""))))
                .toList());
    changed.forEach(
        (name, value) -> {
          Setting<?> setting = Settings.named(name).orElseThrow();
          if (setting.isRepeated()) {
            value.lines().forEach(line -> lines.add(name + " " + line));
            return;
          }
          // An included file's rules would otherwise be added to these.
          if (setting.equals(StorageSettings.SAVE) && !value.isEmpty()) {
            lines.add(name + " " + quoted(""));
          }
          lines.add(name + " " + quoted(value));
        });
    TextFiles.replace(file, lines, UTF_8);
  }

  public Map<String, String> settings() {
    return settings;
  }

  /** The file and line, the variable or the flag that a setting last came from. */
  public String placeOf(String name) {
    return locations.getOrDefault(name, name);
  }

  /** The settings whose values Roost does not support. */
  public SortedSet<String> ignored() {
    return ignored;
  }

  public void warnOfIgnored() {
    if (!ignored.isEmpty()) {
      LoggerFactory.getLogger(ConfigFile.class)
          .warn("These settings have no effect in Roost: {}", String.join(", ", ignored));
    }
  }

  /** Forgets a setting, so that what follows does not add to it. */
  public void remove(String name) {
    settings.remove(name);
  }

  /** Takes a value as if it were on a further line. */
  public void add(String name, String value, String place) {
    Setting<?> setting = Settings.named(name).orElse(null);
    RedisSettings.Inert inert =
        setting == null || !Settings.all().contains(setting)
            ? RedisSettings.named(name).orElse(null)
            : null;
    if (name.equals("include")) {
      includeAll(value, 0);
    } else if (setting == null && !RedisSettings.isOfAnotherVersion(name)) {
      // What follows an equals sign may be a password.
      String shown = name.substring(0, Math.min(name.length(), 40)).replaceFirst("(?s)=.*", "=");
      throw new IllegalArgumentException(
          "unknown setting '"
              + shown
              + "'"
              + SettingNames.suggest(shown, "")
              + "; see roost server --help");
    } else if (setting == null
        || (inert != null
            && inert.kind() != RedisSettings.Kind.TUNING
            && !value.equalsIgnoreCase(inert.fallback()))) {
      if (inert != null && inert.kind() == RedisSettings.Kind.SECURITY) {
        throw new IllegalArgumentException(
            "Roost cannot honour the security setting '" + name + "'");
      }
      ignored.add(name);
    } else {
      settings.merge(name, value, setting::combine);
      locations.put(name, place);
    }
  }

  void parse(String fileName, byte[] bytes, int depth) {
    List<String> lines = TextFiles.decode(bytes).lines().toList();
    for (int i = 0; i < lines.size(); i++) {
      String line = lines.get(i).replaceAll("^[\\s\\h\\ufeff]+|[\\s\\h\\u001a]+$", "");
      String place = fileName + ", line " + (i + 1);
      if (!line.isEmpty() && !line.startsWith("#")) {
        try {
          take(words(line), place, depth);
        } catch (IllegalArgumentException e) {
          throw new IllegalArgumentException(place + ": " + e.getMessage(), e);
        }
      }
    }
  }

  private void include(Path file, int depth) {
    if (depth == MAX_DEPTH) {
      throw new IllegalArgumentException("includes are limited to " + MAX_DEPTH + " deep");
    }
    parse(file.toString(), TextFiles.read(file), depth);
  }

  /**
   * The file's own name may have wildcards. Those that match are read in the order of their names.
   */
  private void includeAll(String pattern, int depth) {
    Path path = Path.of(pattern).toAbsolutePath();
    String name = String.valueOf(path.getFileName());
    if (!name.matches(".*[*?\\[].*")) {
      include(Path.of(pattern), depth);
      return;
    }
    File[] files =
        requireNonNull(path.getParent())
            .toFile()
            .listFiles(
                (folder, file) ->
                    !file.startsWith(".")
                        && Glob.matches(name.getBytes(UTF_8), file.getBytes(UTF_8)));
    Stream.of(requireNonNullElse(files, new File[0]))
        .sorted()
        .forEach(file -> include(file.toPath(), depth));
  }

  private void take(List<String> words, String place, int depth) {
    String name = RedisSettings.canonical(words.get(0));
    List<String> rest = words.subList(1, words.size());
    Setting<?> setting = Settings.named(name).orElse(null);
    if (name.equals("include")) {
      includeAll(String.join(" ", rest), depth + 1);
    } else if (setting == null) {
      add(name, "", place);
    } else if ((rest.isEmpty() && !setting.equals(StorageSettings.SAVE))
        || (rest.size() > 1 && !setting.syntax().hasSeveralWords())) {
      throw new IllegalArgumentException(
          name + " takes one value; quote one with spaces, and put a comment on a line of its own");
    } else {
      add(name, setting.valueOf(rest), name + " (" + place + ")");
    }
  }

  static List<String> words(String line) {
    if (line.indexOf('\ufffd') >= 0 || line.indexOf('\0') >= 0) {
      throw new IllegalArgumentException("not valid text: save the file as UTF-8");
    }
    return RequestParser.words(line.getBytes(UTF_8))
        .filter(words -> !words.isEmpty())
        .orElseThrow(() -> new IllegalArgumentException("its quotes do not balance"))
        .stream()
        .map(ConfigFile::text)
        .toList();
  }

  static String quoted(String value) {
    return value.matches("[!#-&(-~]+")
        ? value
        : '"'
            + value.replaceAll("[\"\\\\]", "\\\\$0").replace("\n", "\\n").replace("\r", "\\r")
            + '"';
  }

  private static String text(byte[] word) {
    var text = new String(word, UTF_8);
    if (text.indexOf('\ufffd') >= 0) {
      throw new IllegalArgumentException("its escapes must spell UTF-8");
    }
    return text;
  }
}
