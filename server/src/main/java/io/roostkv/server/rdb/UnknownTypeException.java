package io.roostkv.server.rdb;

import java.io.IOException;

/** A value's type is one whose layout Roost does not know, so not even its length can be told. */
public final class UnknownTypeException extends IOException {
  private static final long serialVersionUID = 1;

  UnknownTypeException(long offset, int type) {
    super(
        "at offset "
            + offset
            + ", type "
            + type
            + " is unknown: the data is damaged, or from a newer server");
  }
}
