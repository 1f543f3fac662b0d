package io.roostkv.server.rdb;

import java.io.IOException;

/** Data that Roost has no place for, so that reading it again cannot help. */
public final class UnsupportedDataException extends IOException {
  private static final long serialVersionUID = 1;

  public UnsupportedDataException(String message) {
    super(message);
  }
}
