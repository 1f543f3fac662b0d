package io.roostkv.server.rdb;

import java.io.IOException;

/** Stored or received bytes that are not what their format says. */
public final class DamagedDataException extends IOException {
  private static final long serialVersionUID = 1;

  public DamagedDataException(long offset, String cause) {
    super("at offset " + offset + ", " + cause);
  }
}
