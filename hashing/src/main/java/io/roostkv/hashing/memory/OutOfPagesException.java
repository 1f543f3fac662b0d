package io.roostkv.hashing.memory;

/** There is no room for an allocation. Whatever asked for it is left as it was. */
public final class OutOfPagesException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public OutOfPagesException(String message) {
    super(message);
  }
}
