package io.roostkv.client;

import org.jspecify.annotations.Nullable;

/** A command that did not succeed. */
public abstract sealed class RoostException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private RoostException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }

  /** The server answered with an error, which is the message. */
  public static final class ErrorReply extends RoostException {
    private static final long serialVersionUID = 1;

    ErrorReply(String reply) {
      super(reply, null);
    }
  }

  /** No answer came. If the command had been sent, it may or may not have run. */
  public static final class NoReply extends RoostException {
    private static final long serialVersionUID = 1;

    NoReply(String message, @Nullable Throwable cause) {
      super(message, cause);
    }
  }
}
