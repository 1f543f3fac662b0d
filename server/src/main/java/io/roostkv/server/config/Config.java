package io.roostkv.server.config;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.hashing.Named;
import java.math.BigDecimal;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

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

  @GuardedBy("this")
  private Set<String> latestChange = Set.of();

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
    dropSavesWithoutFolder();
    Settings.all().forEach(this::resolve);
    given.keySet().stream()
        .filter(name -> !values.containsKey(name))
        .forEach(name -> resolve(Settings.named(name).orElseThrow()));
  }

  private Config(Map<String, String> given, Map<String, Value> values) {
    this.given = given;
    this.values.putAll(values);
  }

  @SuppressWarnings("unchecked") // The value came from this setting's parser.
  public <T> T get(Setting<T> setting) {
    return (T) valueOf(setting).parsed;
  }

  /** A file that, as in Redis, is relative to {@code dir}. */
  public Optional<Path> fileIn(Setting<Optional<Path>> setting) {
    return get(setting)
        .map(file -> get(StorageSettings.DIR).map(folder -> folder.resolve(file)).orElse(file));
  }

  /** The value as CONFIG GET shows it. */
  public String text(Setting<?> setting) {
    Value value = valueOf(setting);
    if (value.text.endsWith("%")) {
      return value.text;
    }
    if (setting.equals(Settings.LATENCY_PERCENTILES)) {
      return get(Settings.LATENCY_PERCENTILES).stream()
          .map(each -> BigDecimal.valueOf(each).stripTrailingZeros().toPlainString())
          .collect(Collectors.joining(" "));
    }
    if (value.parsed instanceof Optional<?> none
        && none.isEmpty()
        && setting.equals(ReplicationSettings.REPLICAOF)) {
      return "";
    }
    if (value.parsed instanceof Boolean yes) {
      return yes ? "yes" : "no";
    }
    if (value.parsed instanceof String
        || value.parsed instanceof OutputLimits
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
  public synchronized void checkChanges(Consumer<Config> check) {
    checks.add(check);
  }

  /**
   * Runs {@code listener} whenever {@link #change} names this setting, even with the value that it
   * has.
   */
  public synchronized <T> void onChange(Setting<T> setting, Consumer<T> listener) {
    listeners.add(
        () -> {
          if (isChanging(setting)) {
            listener.accept(get(setting));
          }
        });
  }

  /** Whether the change that is being checked or followed names this setting. */
  public synchronized boolean isChanging(Setting<?> setting) {
    return latestChange.contains(setting.name());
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
  public synchronized void change(Map<String, String> asked) {
    var changes = new HashMap<>(asked);
    // The classes of clients that are not named keep their limits.
    changes.computeIfPresent(
        Settings.CLIENT_OUTPUT_BUFFER_LIMIT.name(),
        (name, text) -> text(Settings.CLIENT_OUTPUT_BUFFER_LIMIT) + " " + text);
    var proposed = new HashMap<>(given);
    proposed.putAll(changes);
    var next = new Config(proposed, values);
    latestChange = Set.copyOf(changes.keySet());
    Stream.concat(Settings.all().stream(), changes.isEmpty() ? Stream.empty() : RedisSettings.all())
        .filter(
            setting ->
                changes.containsKey(setting.name())
                    || setting.equals(Settings.LOAD_FACTOR)
                    || setting.equals(Settings.MAXMEMORY_CLIENTS))
        .forEach(next::resolve);
    checks.forEach(check -> check.accept(next));
    changes.computeIfPresent(
        Settings.CLIENT_OUTPUT_BUFFER_LIMIT.name(),
        (name, text) -> next.text(Settings.CLIENT_OUTPUT_BUFFER_LIMIT));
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
    Value value = values.get(setting.name());
    if (value != null) {
      return value;
    }
    // Redis's own settings have no entry until they are given.
    String fallback = RedisSettings.named(setting.name()).orElseThrow().fallback();
    return new Value(fallback, fallback);
  }

  /** Redis would save into its working folder, which Roost does only when told to. */
  private synchronized void dropSavesWithoutFolder() {
    boolean asksForSnapshots =
        !given
            .getOrDefault(
                StorageSettings.SAVE.name(),
                given.getOrDefault(StorageSettings.DBFILENAME.name(), ""))
            .isBlank();
    if (asksForSnapshots && given.getOrDefault(StorageSettings.DIR.name(), "").isEmpty()) {
      parse(StorageSettings.DIR, "."); // So that a wrong value is still an error.
      resolve(StorageSettings.SAVE);
      given.remove(StorageSettings.SAVE.name());
      LoggerFactory.getLogger(Config.class)
          .warn(
              "The settings ask for snapshots, but have no dir, so NOTHING IS SAVED. Set dir to a folder for the data");
    }
  }

  private record Value(String text, Object parsed) {}
}
