package io.roostkv.cluster.importer;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import io.roostkv.client.Endpoint;
import io.roostkv.client.Reply;
import io.roostkv.client.RoostException;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.cluster.transfer.Info;
import io.roostkv.cluster.transfer.LazyConnection;
import io.roostkv.cluster.transfer.Text;
import io.roostkv.common.HashSlot;
import io.roostkv.server.cluster.StreamPosition;
import java.io.IOException;
import java.util.List;
import java.util.regex.Pattern;

/**
 * Some of the source's slots, and the primary that has them. A single server is one shard with all
 * slots. Only reads go through here. Thread-safe.
 *
 * <p>A failure that a failover or some waiting may cure is an {@link IOException}.
 */
final class SourceShard implements AutoCloseable {
  private static final Pattern PASSING_ERROR =
      Pattern.compile("(MOVED|ASK|CLUSTERDOWN|TRYAGAIN|LOADING|BUSY|MASTERDOWN) ");
  private static final int FLAGS_COLUMN = 2;
  private static final int SLOTS_COLUMN = 8;

  private final SlotSet slots;
  private final boolean isClustered;
  private final LazyConnection connection = new LazyConnection(fresh -> {});
  private volatile Endpoint primary;

  SourceShard(SlotSet slots, Endpoint primary, boolean isClustered) {
    this.slots = slots;
    this.primary = primary;
    this.isClustered = isClustered;
  }

  static StreamPosition positionIn(Info replication) {
    return new StreamPosition(
        replication.text("master_replid"), replication.number("master_repl_offset"));
  }

  SlotSet slots() {
    return slots;
  }

  int firstSlot() {
    return slots.ranges().get(0).first();
  }

  boolean owns(byte[] key) {
    return slots.contains(HashSlot.of(key));
  }

  Endpoint primary() {
    return primary;
  }

  void setPrimary(Endpoint next) {
    primary = next;
  }

  /** Sends commands, and returns their replies. Those may be errors that a retry would not cure. */
  List<Reply> tryRead(List<? extends List<?>> commands) throws IOException {
    List<Reply> replies;
    try {
      replies = connection.pipeline(primary, commands);
    } catch (RoostException e) {
      throw new IOException(Text.ofFailure(e), e);
    }
    for (Reply reply : replies) {
      if (reply.kind() == Reply.Kind.ERROR && PASSING_ERROR.matcher(reply.toString()).lookingAt()) {
        throw new IOException(Text.ofError(reply));
      }
    }
    return replies;
  }

  /** Like {@link #tryRead}, but refuses if any reply is an error. */
  List<Reply> read(List<? extends List<?>> commands) throws IOException {
    List<Reply> replies = tryRead(commands);
    for (int i = 0; i < replies.size(); i++) {
      if (replies.get(i).kind() == Reply.Kind.ERROR) {
        throw new RefusedException(
            "the source "
                + this
                + " refuses "
                + commands.get(i).get(0)
                + ": "
                + Text.ofError(replies.get(i)));
      }
    }
    return replies;
  }

  Reply ask(Object... command) throws IOException {
    return read(List.of(List.of(command))).get(0);
  }

  Info info(String section) throws IOException {
    return Info.parse(ask("INFO", section).text());
  }

  /** Where the primary's stream ends now. It checks that this is still the primary of the slots. */
  StreamPosition position() throws IOException {
    Info replication = info("replication");
    if (isClustered) {
      checkSlots();
    } else {
      refuseIf(
          !replication.text("role").equals("master"),
          "the source " + this + " is a replica. Import from its primary");
    }
    return positionIn(replication);
  }

  @Override
  public void close() {
    connection.close();
  }

  @Override
  public String toString() {
    return primary.toString();
  }

  /**
   * Nothing orders one shard's stream against another's, so a key that moves between them cannot be
   * followed.
   */
  private void checkSlots() throws IOException {
    List<String> own =
        ask("CLUSTER", "NODES")
            .text()
            .lines()
            .map(line -> List.of(line.split(" ", -1)))
            .filter(
                columns ->
                    columns.size() > FLAGS_COLUMN && columns.get(FLAGS_COLUMN).contains("myself"))
            .findAny()
            .orElseThrow(() -> new IOException("its CLUSTER NODES does not list itself"));
    if (!own.get(FLAGS_COLUMN).contains("master")) {
      throw new IOException("it is no longer a primary");
    }
    String listed = String.join(" ", own.subList(SLOTS_COLUMN, own.size()));
    refuseIf(
        listed.contains("[") || !SlotSet.parse(listed).equals(slots),
        "slots of the source "
            + this
            + " are moving or have moved. An import needs them to stay where they are");
  }
}
