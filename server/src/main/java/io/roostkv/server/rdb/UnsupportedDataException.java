package io.roostkv.server.rdb;

import java.io.IOException;

/** Sound data that Roost has no place for. */
public final class UnsupportedDataException extends IOException {
  private static final long serialVersionUID = 1;

  public UnsupportedDataException(String message) {
    super(message);
  }
}
