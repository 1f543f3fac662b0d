package io.roostkv.server.config;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

/** Collects a group of settings, in the order in which they are declared. */
final class Declarations {
  private final List<Setting<?>> settings = new ArrayList<>();

  /** Declares a setting that cannot change after start-up. */
  <T> Setting<T> fixed(
      String name, Syntax<T> syntax, Function<Config, String> fallback, String description) {
    return add(new Setting<>(name, syntax, fallback, false, description));
  }

  /** Declares a setting that CONFIG SET may change. */
  <T> Setting<T> live(
      String name, Syntax<T> syntax, Function<Config, String> fallback, String description) {
    return add(new Setting<>(name, syntax, fallback, true, description));
  }

  /**
   * Like {@link #fixed}, with a constant default, which is added to the description unless it is
   * empty.
   */
  <T> Setting<T> fixed(String name, Syntax<T> syntax, String fallback, String description) {
    return fixed(name, syntax, config -> fallback, withDefault(description, fallback));
  }

  /**
   * Like {@link #live}, with a constant default, which is added to the description unless it is
   * empty.
   */
  <T> Setting<T> live(String name, Syntax<T> syntax, String fallback, String description) {
    return live(name, syntax, config -> fallback, withDefault(description, fallback));
  }

  Stream<Setting<?>> stream() {
    return settings.stream();
  }

  private <T> Setting<T> add(Setting<T> setting) {
    settings.add(setting);
    return setting;
  }

  private static String withDefault(String description, String fallback) {
    return fallback.isEmpty() ? description : description + " Default: " + fallback + ".";
  }
}
