package io.roostkv.server.config;

import io.roostkv.common.Resources;

/** Which Roost this is, and which Redis it answers like. */
public final class Version {
  public static final String ROOST = Resources.text(Version.class, "version.txt").strip();

  /** Clients read this to decide which commands and replies to expect. */
  public static final String REDIS = "8.8.0";

  private Version() {}
}
