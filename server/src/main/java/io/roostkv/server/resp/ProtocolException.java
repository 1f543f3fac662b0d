package io.roostkv.server.resp;

/** A request that breaks the protocol. Nothing after it can be trusted. */
public final class ProtocolException extends Exception {
  private static final long serialVersionUID = 1;

  ProtocolException(String cause) {
    super("ERR Protocol error: " + cause, null, false, false);
  }
}
