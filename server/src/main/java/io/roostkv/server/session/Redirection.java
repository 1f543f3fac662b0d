package io.roostkv.server.session;

import java.util.Optional;
import java.util.function.Supplier;

/** Where a replica outside a cluster sends the clients that have said CLIENT CAPA redirect. */
public final class Redirection {
  private volatile Supplier<Optional<String>> primary = Optional::empty;

  /** {@code primary} gives the primary's {@code host:port} while this server is a replica. */
  public void follow(Supplier<Optional<String>> primary) {
    this.primary = primary;
  }

  /** The error that names the primary, if there is one. */
  public Optional<String> error() {
    return primary.get().map(address -> "REDIRECT " + address);
  }
}
