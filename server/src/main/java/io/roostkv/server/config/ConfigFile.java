package io.roostkv.server.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.server.bytes.Glob;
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

  /** Starts with no settings. */
  public ConfigFile() {}

  public static ConfigFile read(Path file) {
    var config = new ConfigFile();
    config.include(file);
    return config;
  }

  /** A password that is a file's first line. */
  static String readSecret(Path file) {
    return TextFiles.lines(file).stream()
        .findFirst()
        .filter(line -> !line.isEmpty())
        .orElseThrow(
            () -> new IllegalArgumentException(file + " must have the password on its first line"));
  }

  /** Puts {@code changed} settings in place of their lines, and keeps all others. */
  public static void rewrite(Path file, Map<String, String> changed) throws IOException {
    var lines =
        new ArrayList<>(
            TextFiles.lines(file).stream()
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
            lines.add(name + " \"\"");
          }
          lines.add(name + " " + SettingText.quoted(value));
        });
    TextFiles.replace(file, SettingText.encode(String.join("\n", lines) + "\n"));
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

  /** Reads a further file. */
  public void include(Path file) {
    include(file, 0);
  }

  /** Takes the words of a flag or a variable as if they were on a further line. */
  public void add(String name, List<String> words, String place) {
    try {
      take(RedisSettings.canonical(name), words, place, 0);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(place + ": " + e.getMessage(), e);
    }
  }

  void parse(String fileName, List<String> lines, int depth) {
    for (int i = 0; i < lines.size(); i++) {
      String line = lines.get(i).replaceAll("^[\\s\\h\\ufeff]+|[\\s\\h\\u001a]+$", "");
      String place = fileName + ", line " + (i + 1);
      if (!line.isEmpty() && !line.startsWith("#")) {
        try {
          List<String> words = SettingText.words(line);

          String name = RedisSettings.canonical(words.get(0));
          take(name, words.subList(1, words.size()), name + " (" + place + ")", depth);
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
    parse(file.toString(), TextFiles.lines(file), depth);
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

  private void take(String name, List<String> words, String place, int depth) {
    Setting<?> setting = Settings.named(name).orElse(null);
    if (name.equals("include")) {
      includeAll(String.join(" ", words), depth + 1);
    } else if (setting != null) {
      set(setting, valueOf(setting, words), place);
    } else if (RedisSettings.isOfAnotherVersion(name)) {
      ignored.add(name);
    } else {
      // A word that stands alone may be a password that has slipped onto a line of its own.
      String shown = !words.isEmpty() && name.matches("[a-z][a-z-]{0,39}") ? " '" + name + "'" : "";
      throw new IllegalArgumentException(
          "unknown setting"
              + shown
              + Settings.suggest(name.split("[=:]", 2)[0], "")
              + "; see roost server --help");
    }
  }

  /** As in Redis, a setting that takes several words may get them all inside one pair of quotes. */
  private static String valueOf(Setting<?> setting, List<String> words) {
    boolean takesSeveral = setting.syntax().hasSeveralWords();
    if ((words.isEmpty() && !setting.equals(StorageSettings.SAVE))
        || (words.size() > 1 && !takesSeveral)) {
      throw new IllegalArgumentException(
          setting.name()
              + (words.isEmpty()
                  ? " needs a value"
                  : " takes one value; quote one with spaces, and put a comment on a line of its own"));
    }
    String value =
        setting.valueOf(
            takesSeveral && words.size() == 1 ? SettingText.words(words.get(0)) : words);
    if (!setting.isSecret() && !SettingText.isUtf8(value)) {
      throw new IllegalArgumentException("not valid text: " + setting.name() + " must be UTF-8");
    }
    return value;
  }

  private void set(Setting<?> setting, String value, String place) {
    RedisSettings.Inert inert =
        Settings.all().contains(setting) ? null : RedisSettings.named(setting.name()).orElseThrow();
    if (inert == null
        || inert.kind() == RedisSettings.Kind.TUNING
        || value.equalsIgnoreCase(inert.fallback())) {
      settings.merge(setting.name(), value, setting::combine);
      locations.put(setting.name(), place);
    } else if (inert.kind() == RedisSettings.Kind.SECURITY) {
      throw new IllegalArgumentException(
          "Roost cannot honour the security setting '" + setting.name() + "'");
    } else {
      ignored.add(setting.name());
    }
  }
}
