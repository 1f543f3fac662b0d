package io.roostkv.cluster.transfer;

import io.roostkv.client.Connection;
import java.util.function.Consumer;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Makes a node kill the tool's last connection to it when the next one opens. A node may still hold
 * commands from a connection that the tool has given up, which must not run after newer ones.
 */
final class Fence implements Consumer<Connection> {
  private static final Pattern IDENTITY = Pattern.compile("id=(\\d+) addr=(\\S+)");

  private @Nullable MatchResult last;

  @Override
  public void accept(Connection fresh) {
    if (last != null) {
      // After a restart the id alone could be another client's.
      fresh.call("CLIENT", "KILL", "ID", last.group(1), "ADDR", last.group(2)).orThrow();
    }
    last =
        IDENTITY.matcher(fresh.call("CLIENT", "INFO").text()).results().findFirst().orElseThrow();
  }
}
