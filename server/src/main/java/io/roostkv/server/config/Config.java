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

/** The value of every setting of one server. Thread-safe. */
public final class Config {
  @GuardedBy("this")
  private final Map<String, String> given;

  private volatile @Nullable Path file;
  private volatile boolean standalone;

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
    this.given.remove(StorageSettings.DIR.name(), "");
    for (String name : given.keySet()) {
      if (Settings.named(name).isEmpty()) {
        throw new IllegalArgumentException(
            "unknown setting '" + name + "'" + Settings.suggest(name, ""));
      }
    }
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
    return (T) valueOf(setting).inForce;
  }

  /** Whether the user has given this setting a value, even an empty one. */
  public synchronized boolean isGiven(Setting<?> setting) {
    return given.containsKey(setting.name());
  }

  /** Says what is in force and why, if that is not the value that was asked for. */
  Optional<String> describeCap(Setting<?> setting) {
    Value value = valueOf(setting);
    return setting
        .syntax()
        .cap()
        .filter(cap -> !value.inForce.equals(value.parsed))
        .map(
            cap ->
                setting.name() + " is in force as " + value.inForce + ", which is " + cap.reason());
  }

  /** A file that, as in Redis, is relative to {@code dir}. */
  public Optional<Path> fileIn(Setting<Optional<Path>> setting) {
    return get(setting).map(get(StorageSettings.DIR)::resolve);
  }

  /** The value as CONFIG GET shows it: what was asked for, even if less is in force. */
  public String text(Setting<?> setting) {
    Value value = valueOf(setting);
    if (value.text.endsWith("%") || value.parsed.equals(Integer.MAX_VALUE)) {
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
        || value.parsed instanceof Path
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
   * Changes some live settings: all of them, or none. If {@code load-factor} was never given, it
   * changes to the default of the new {@code table}.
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

  /** Gives an action that undoes all later changes. */
  public synchronized Runnable checkpoint() {
    Map<String, String> givenThen = Map.copyOf(given);
    Map<String, Value> valuesThen = Map.copyOf(values);
    return () -> revertTo(givenThen, valuesThen);
  }

  private synchronized void revertTo(Map<String, String> givenThen, Map<String, Value> valuesThen) {
    latestChange = Set.copyOf(changed.keySet());
    changed.clear();
    given.clear();
    given.putAll(givenThen);
    values = new ConcurrentHashMap<>(valuesThen);
    listeners.forEach(Runnable::run);
  }

  /** The file that CONFIG REWRITE writes to. */
  public Optional<Path> file() {
    return Optional.ofNullable(file);
  }

  public void setFile(@Nullable Path file) {
    this.file = file;
  }

  /**
   * Whether the server is a process of its own. Only then may it look into the working directory
   * without being asked, as that of an embedded server belongs to the application.
   */
  public boolean isStandalone() {
    return standalone;
  }

  public void markStandalone() {
    standalone = true;
  }

  /** What has been changed since start-up. */
  public synchronized Map<String, String> changes() {
    return new LinkedHashMap<>(changed);
  }

  private synchronized void resolve(Setting<?> setting) {
    String text = given.get(setting.name());
    parse(setting, text != null ? text : setting.fallback().apply(this));
  }

  private <T> void parse(Setting<T> setting, String text) {
    try {
      T parsed = setting.syntax().parser().apply(text, this);
      T inForce = setting.syntax().cap().map(cap -> cap.lower().apply(parsed)).orElse(parsed);
      values.put(setting.name(), new Value(text, parsed, inForce));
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
    return new Value(fallback, fallback, fallback);
  }

  private record Value(String text, Object parsed, Object inForce) {}
}
