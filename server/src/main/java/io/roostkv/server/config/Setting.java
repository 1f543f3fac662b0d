package io.roostkv.server.config;

import java.io.File;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One setting's declaration.
 *
 * @param name its name everywhere, which is Redis's where Redis has the setting
 * @param fallback its value as text when none is given, which may depend on earlier settings
 * @param live whether CONFIG SET may change it
 */
public record Setting<T>(
    String name,
    Syntax<T> syntax,
    Function<Config, String> fallback,
    boolean live,
    String description) {

  /**
   * Whether each use is a line of its own. Such a setting may hold secrets, so CONFIG GET leaves it
   * out.
   */
  public boolean isRepeated() {
    return equals(AccessSettings.USER) || equals(AccessSettings.RENAME_COMMAND);
  }

  /** Whether its value may be any bytes, and must stay out of errors and logs. */
  public boolean isSecret() {
    return isRepeated()
        || equals(AccessSettings.REQUIREPASS)
        || equals(ReplicationSettings.MASTERAUTH)
        || equals(ReplicationSettings.MASTERUSER)
        || name.endsWith("-pass");
  }

  /** The value of one use that has these words. */
  public String valueOf(List<String> words) {
    return words.stream()
        .map(word -> isRepeated() ? SettingText.quoted(word) : word)
        .collect(Collectors.joining(" "));
  }

  /** The value after two uses. For most settings the later one wins. */
  public String combine(String earlier, String later) {
    if (earlier.isEmpty() || later.isEmpty()) {
      return later;
    } else if (isRepeated()) {
      return earlier + "\n" + later;
    } else if (equals(Settings.PLUGIN)) {
      return earlier + File.pathSeparator + later;
    }
    return equals(StorageSettings.SAVE) || equals(Settings.CLIENT_OUTPUT_BUFFER_LIMIT)
        ? earlier + " " + later
        : later;
  }

  /** The environment variable that sets it. */
  public String variable() {
    return "ROOST_" + name.toUpperCase(Locale.ROOT).replace('-', '_');
  }

  /**
   * Compares by name, which is unique. The method that Java generates for a record takes 40 ms to
   * link, which would slow every start.
   */
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Setting<?> setting && name.equals(setting.name);
  }

  @Override
  public int hashCode() {
    return name.hashCode();
  }
}
