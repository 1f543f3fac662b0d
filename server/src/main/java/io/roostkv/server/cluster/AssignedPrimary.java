package io.roostkv.server.cluster;

import io.roostkv.server.config.HostPort;
import java.io.IOException;
import java.util.List;

/**
 * The primary that a cluster has given this server, in place of {@code replicaof} and {@code
 * masterauth}.
 */
public interface AssignedPrimary {
  /** A command that opens the link, and the reply by which the right primary shows itself. */
  record Login(List<String> command, String reply) {
    /** Both parts are secrets. */
    @Override
    public String toString() {
      return "a login";
    }
  }

  HostPort address();

  /**
   * Whether its clients wait for this replica, which must then acknowledge all that it reads at
   * once.
   */
  boolean isSynchronous();

  /** Gets a login for one connection. */
  Login login() throws IOException;
}
