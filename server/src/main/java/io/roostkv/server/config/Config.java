package io.roostkv.server.config;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.Named;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** The value of every setting of one server. Thread-safe. */
public final class Config {
  private final Map<String, Value> values = new ConcurrentHashMap<>();

  /**
   * Takes the {@code given} values, by setting name, and the fallbacks of the rest.
   *
   * @throws IllegalArgumentException naming what would be valid, for a wrong name or value
   */
  public Config(Map<String, String> given) {
    List<String> names = Settings.all().stream().map(Setting::name).toList();
    for (String name : given.keySet()) {
      if (!names.contains(name)) {
        throw new IllegalArgumentException(
            "unknown setting '" + name + "': must be one of " + String.join(", ", names));
      }
    }
    for (Setting<?> setting : Settings.all()) {
      String text = given.get(setting.name());
      set(setting, text != null ? text : setting.fallback().apply(this));
    }
  }

  @SuppressWarnings("unchecked") // The value came from this setting's parser.
  public <T> T get(Setting<T> setting) {
    return (T) valueOf(setting).parsed;
  }

  /** The value as CONFIG GET shows it. */
  public String text(Setting<?> setting) {
    Value value = valueOf(setting);
    return value.parsed instanceof Named named ? named.name() : value.text;
  }

  /**
   * Changes a value, for instance from port 0 to the port that was picked.
   *
   * @throws InvalidSettingException if the setting cannot take it
   */
  public void set(Setting<?> setting, String text) {
    try {
      values.put(setting.name(), new Value(text, setting.syntax().parser().apply(text)));
    } catch (IllegalArgumentException e) {
      throw new InvalidSettingException(setting.name(), text, String.valueOf(e.getMessage()));
    }
  }

  private Value valueOf(Setting<?> setting) {
    return requireNonNull(values.get(setting.name()));
  }

  private record Value(String text, Object parsed) {}
}
