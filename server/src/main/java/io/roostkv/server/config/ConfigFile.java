package io.roostkv.server.config;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.roostkv.server.resp.RequestParser;
import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import org.slf4j.LoggerFactory;

/**
 * A file in the style of redis.conf. A fault in it is an {@link IllegalArgumentException} that
 * names the line.
 */
public final class ConfigFile {
  private static final int MAX_BYTES = 1 << 20;
  private static final int MAX_DEPTH = 8;
  private static final Set<Setting<?>> CUMULATIVE =
      Set.of(Settings.SAVE, Settings.CLIENT_OUTPUT_BUFFER_LIMIT, Settings.PLUGIN);

  private final Map<String, String> settings = new LinkedHashMap<>();
  private final Map<String, String> locations = new HashMap<>();
  private final SortedSet<String> ignored = new TreeSet<>();

  ConfigFile() {}

  public static ConfigFile read(Path file) {
    var config = new ConfigFile();
    config.include(file, 0);
    return config;
  }

  /** The settings of a file. Those that have no effect here are named in one warning. */
  public static Map<String, String> readAndWarn(Path file) {
    ConfigFile read = read(file);
    if (!read.ignored().isEmpty()) {
      LoggerFactory.getLogger(ConfigFile.class)
          .warn(
              "These settings in {} have no effect in Roost: {}",
              file,
              String.join(", ", read.ignored()));
    }
    return read.settings();
  }

  /** A password that is a file's first line. */
  static String readSecret(Path file) {
    return decode(bytesOf(file))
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
            decode(bytesOf(file))
                .lines()
                .filter(
                    line ->
                        !changed.containsKey(
                            RedisSettings.canonical(
                                line.strip().split("\\s", 2)[0].replace("\"", ""))))
                .toList());
    changed.forEach((name, value) -> lines.add(name + " " + quoted(value)));
    Path real = file.toRealPath();
    Path fresh = Files.createTempFile(real.getParent(), "roost", ".conf");
    try {
      Files.write(fresh, lines, UTF_8, StandardOpenOption.WRITE, StandardOpenOption.SYNC);
      if (Files.getFileStore(real).supportsFileAttributeView("posix")) {
        Files.setPosixFilePermissions(fresh, Files.getPosixFilePermissions(real));
      }
      Files.move(fresh, real, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(fresh);
    }
  }

  public Map<String, String> settings() {
    return settings;
  }

  /** The file and line that a setting came from. */
  public String placeOf(String name) {
    return requireNonNull(locations.get(name));
  }

  /** Redis's settings that have no effect here. */
  public SortedSet<String> ignored() {
    return ignored;
  }

  void parse(String fileName, byte[] bytes, int depth) {
    List<String> lines = decode(bytes).lines().toList();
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
    parse(file.toString(), bytesOf(file), depth);
  }

  private void take(List<String> words, String place, int depth) {
    String name = RedisSettings.canonical(words.get(0));
    String value = String.join(" ", words.subList(1, words.size()));
    Setting<?> setting = Settings.named(name).orElse(null);
    if (name.equals("include")) {
      include(Path.of(value), depth + 1);
    } else if (setting == null) {
      ignore(name, value);
    } else if (words.size() == 1 || (words.size() > 2 && !setting.syntax().hasSeveralWords())) {
      throw new IllegalArgumentException(
          name + " takes one value; quote one with spaces, and put a comment on a line of its own");
    } else {
      boolean adds = CUMULATIVE.contains(setting) && !value.isEmpty();
      String joint = setting.equals(Settings.PLUGIN) ? File.pathSeparator : " ";
      settings.merge(name, value, (earlier, later) -> adds ? earlier + joint + later : later);
      locations.put(name, place);
    }
  }

  private void ignore(String name, String value) {
    if (RedisSettings.guardsAccess(name)) {
      throw new IllegalArgumentException(
          "Roost cannot honour the security setting '"
              + name
              + "': remove it, and use requirepass or TLS");
    } else if (!RedisSettings.isHarmless(name)) {
      throw new IllegalArgumentException(
          "unknown setting '"
              + name.substring(0, Math.min(name.length(), 40))
              + "'"
              + SettingNames.suggest(name, "")
              + "; see roost server --help");
    } else if (!value.equalsIgnoreCase(RedisSettings.FIXED.get(name))) {
      ignored.add(name);
    }
  }

  private static List<String> words(String line) {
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

  private static String text(byte[] word) {
    var text = new String(word, UTF_8);
    if (text.indexOf('\ufffd') >= 0) {
      throw new IllegalArgumentException("its escapes must spell UTF-8");
    }
    return text;
  }

  private static String quoted(String value) {
    return value.matches("[\\w.:/-]+")
        ? value
        : '"'
            + value.replaceAll("[\"\\\\]", "\\\\$0").replace("\n", "\\n").replace("\r", "\\r")
            + '"';
  }

  private static String decode(byte[] bytes) {
    String start = HexFormat.of().formatHex(bytes, 0, Math.min(4, bytes.length));
    Charset charset =
        start.matches("fffe.*|..00..00")
            ? UTF_16LE
            : start.matches("feff.*|00..00..") ? UTF_16BE : UTF_8;
    return new String(bytes, charset).replaceFirst("^\\ufeff", "");
  }

  private static byte[] bytesOf(Path file) {
    try (InputStream in = new FileInputStream(file.toFile())) {
      byte[] bytes = in.readNBytes(MAX_BYTES + 1);
      if (bytes.length > MAX_BYTES) {
        throw new IllegalArgumentException(file + " is over the limit of " + MAX_BYTES + " bytes");
      }
      return bytes;
    } catch (IOException e) {
      throw new IllegalArgumentException("cannot read " + e.getMessage(), e);
    }
  }
}
