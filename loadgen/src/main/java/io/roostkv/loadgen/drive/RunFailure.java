package io.roostkv.loadgen.drive;

/** A run cannot go on. The message is one line for the user. */
public final class RunFailure extends RuntimeException {
  private static final long serialVersionUID = 1;

  public RunFailure(String message) {
    super(message);
  }
}
