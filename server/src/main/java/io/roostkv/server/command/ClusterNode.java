package io.roostkv.server.command;

import io.roostkv.server.session.ClientChannel;
import io.roostkv.server.stats.ClusterStatus;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * This server's part in a cluster, as commands see it. Any thread may call it. The {@code cluster}
 * module implements it.
 */
public interface ClusterNode {
  /** Stands for the slot of a command that has no key but uses the data, such as KEYS. */
  int NO_SLOT = -1;

  /** What a command wants with a slot. */
  enum Intent {
    WRITE,
    READ,
    /** A read that a replica may answer. */
    STALE_READ
  }

  /** The error, such as MOVED or CLUSTERDOWN, or null if this node serves the slot. */
  @Nullable String refusal(int slot, Intent intent, ClientChannel client);

  /**
   * If the slot is being handed to another node, a future that completes when that has ended, and
   * otherwise null. The command must wait for it and then be routed again. Ask this before {@link
   * #refusal}.
   */
  @Nullable CompletableFuture<?> pauseOf(int slot, Intent intent);

  /**
   * Whether clients may see a stored key. Keys of slots that are moving in, or have moved out, are
   * hidden.
   */
  boolean shows(byte[] key);

  /** Sends a PUBLISH to all other nodes, once the journal position {@code dependency} is safe. */
  void broadcast(byte[] channel, byte[] message, long dependency);

  ClusterStatus status();
}
