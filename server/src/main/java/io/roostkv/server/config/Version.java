package io.roostkv.server.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;

/** Which Roost this is, and which Redis it answers like. */
public final class Version {
  public static final String ROOST = fromBuild();

  /** Clients read this to decide which commands and replies to expect. */
  public static final String REDIS = "7.0.15";

  private Version() {}

  private static String fromBuild() {
    try (InputStream in = Version.class.getResourceAsStream("version.txt")) {
      return new String(requireNonNull(in).readAllBytes(), UTF_8).strip();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
