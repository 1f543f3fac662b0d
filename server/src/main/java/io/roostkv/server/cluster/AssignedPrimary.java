package io.roostkv.server.cluster;

import io.roostkv.server.config.HostPort;
import java.io.IOException;
import java.util.List;

/**
 * The primary that a cluster has given this server, in place of {@code replicaof} and {@code
 * masterauth}.
 */
public interface AssignedPrimary {
  /**
   * The command with which the replica logs in, and the reply that proves that it has reached the
   * right primary.
   */
  record Login(List<String> command, String reply) {
    /** Leaves out the command and the reply, because both are secrets. */
    @Override
    public String toString() {
      return "a login";
    }
  }

  HostPort address();

  /**
   * Whether the primary's replies wait for this replica. If so, the replica must acknowledge
   * everything that it reads at once.
   */
  boolean isSynchronous();

  /** Gets a login for one connection. */
  Login login() throws IOException;
}
