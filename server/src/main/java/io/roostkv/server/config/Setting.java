package io.roostkv.server.config;

import java.util.Locale;
import java.util.function.Function;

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

  /** The environment variable that sets it. */
  public String variable() {
    return "ROOST_" + name.toUpperCase(Locale.ROOT).replace('-', '_');
  }
}
