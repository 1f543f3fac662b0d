package io.roostkv.server.cluster;

import java.io.IOException;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The users, settings and libraries that all nodes of a cluster have in common, as entries. An
 * entry's name is its kind and its own name, as in {@code user alice}. Its value is a user's rules
 * with hashes for passwords, a setting's text or a library's source. Both are bytes, one to a
 * character.
 */
public interface NodeSetup {
  /** The start of the names of libraries. */
  String LIBRARY = "library ";

  /** The start of the names of users. */
  String USER = "user ";

  /** The entry of the user that needs no name to log in. */
  String DEFAULT_USER = "user default";

  /** Hears of what commands do. It must not wait. */
  interface Listener {
    /**
     * A command has changed some entries from {@code before} to {@code after}. Its reply waits for
     * the result, and is an error if that fails.
     *
     * @param mustBeCurrent whether, even if nothing has changed, it fails on a node that lags
     */
    CompletableFuture<?> changed(
        Map<String, String> before, Map<String, String> after, boolean mustBeCurrent);

    /**
     * The node's own files now give these {@code entries}, among those whose names are {@code
     * covered}.
     */
    void matchesFile(Predicate<String> covered, Map<String, String> entries);
  }

  void listen(Listener listener);

  /** The users and the settings. */
  Map<String, String> usersAndSettings();

  Map<String, String> libraries();

  /** The entries that every server has, with the values that they have if nobody sets them. */
  Map<String, String> defaults();

  /** Whether an entry has its default value because nothing has set it. */
  boolean isUnset(String name);

  /**
   * Sets an entry, or with null removes it. Only a primary may change a library, which its replicas
   * get as any other write.
   */
  void put(String name, @Nullable String value) throws IOException;
}
