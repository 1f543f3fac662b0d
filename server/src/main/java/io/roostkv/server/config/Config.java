package io.roostkv.server.config;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.hashing.Named;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The value of every setting of one server. Thread-safe. */
public final class Config {
  @GuardedBy("this")
  private final Map<String, String> given;

  private volatile @Nullable Path file;

  @GuardedBy("this")
  private final Map<String, String> changed = new LinkedHashMap<>();

  @GuardedBy("this")
  private final List<Runnable> listeners = new ArrayList<>();

  @GuardedBy("this")
  private final List<Consumer<Config>> checks = new ArrayList<>();

  private volatile Map<String, Value> values = new ConcurrentHashMap<>();

  /**
   * Takes the {@code given} values, by setting name, and the fallbacks of the rest.
   *
   * @throws IllegalArgumentException naming what would be valid, for a wrong name or value
   */
  public Config(Map<String, String> given) {
    this.given = new HashMap<>(given);
    for (String name : given.keySet()) {
      if (Settings.named(name).isEmpty()) {
        throw new IllegalArgumentException(
            "unknown setting '" + name + "'" + SettingNames.suggest(name, ""));
      }
    }
    Settings.all().forEach(this::resolve);
  }

  private Config(Map<String, String> given, Map<String, Value> values) {
    this.given = given;
    this.values.putAll(values);
  }

  @SuppressWarnings("unchecked") // The value came from this setting's parser.
  public <T> T get(Setting<T> setting) {
    return (T) valueOf(setting).parsed;
  }

  /** The value as CONFIG GET shows it. */
  public String text(Setting<?> setting) {
    Value value = valueOf(setting);
    if (value.parsed instanceof Boolean yes) {
      return yes ? "yes" : "no";
    }
    if (value.parsed instanceof String
        || value.parsed instanceof Integer
        || value.parsed instanceof Long) {
      return value.parsed.toString();
    }
    return value.parsed instanceof Named named ? named.name() : value.text;
  }

  /**
   * Records the value that start-up actually chose, for instance the port that was picked for port
   * 0.
   */
  public synchronized void settle(Setting<?> setting, String text) {
    parse(setting, text);
  }

  /**
   * Registers a check that sees the proposed settings before each {@link #change}, and may reject
   * the change by throwing.
   */
  synchronized void checkChanges(Consumer<Config> check) {
    checks.add(check);
  }

  /** Runs {@code listener} now and after every {@link #change}, with this object's monitor held. */
  public synchronized void follow(Runnable listener) {
    listeners.add(listener);
    listener.run();
  }

  /**
   * Changes some live settings: all of them, or none. A load factor that was never given follows
   * the table.
   *
   * @throws InvalidSettingException if a setting cannot take its value
   */
  public synchronized void change(Map<String, String> changes) {
    var proposed = new HashMap<>(given);
    proposed.putAll(changes);
    var next = new Config(proposed, values);
    Settings.all().stream()
        .filter(
            setting -> changes.containsKey(setting.name()) || setting.equals(Settings.LOAD_FACTOR))
        .forEach(next::resolve);
    checks.forEach(check -> check.accept(next));
    given.putAll(changes);
    changed.putAll(changes);
    values = next.values;
    listeners.forEach(Runnable::run);
  }

  /** Changes a setting that has a command of its own, and that CONFIG SET may not touch. */
  public synchronized void changeInternally(Setting<?> setting, String text) {
    parse(setting, text);
    changed.put(setting.name(), text);
  }

  /** The file that CONFIG REWRITE writes to. */
  public Optional<Path> file() {
    return Optional.ofNullable(file);
  }

  public void setFile(@Nullable Path file) {
    this.file = file;
  }

  /** What has been changed since start-up. */
  public synchronized Map<String, String> changes() {
    return new LinkedHashMap<>(changed);
  }

  private synchronized void resolve(Setting<?> setting) {
    String text = given.get(setting.name());
    parse(setting, text != null ? text : setting.fallback().apply(this));
  }

  private void parse(Setting<?> setting, String text) {
    try {
      values.put(setting.name(), new Value(text, setting.syntax().parser().apply(text, this)));
    } catch (IllegalArgumentException e) {
      throw new InvalidSettingException(setting.name(), text, String.valueOf(e.getMessage()));
    }
  }

  private Value valueOf(Setting<?> setting) {
    return requireNonNull(values.get(setting.name()));
  }

  private record Value(String text, Object parsed) {}
}
