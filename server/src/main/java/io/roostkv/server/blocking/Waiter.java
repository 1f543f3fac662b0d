package io.roostkv.server.blocking;

import io.roostkv.server.resp.ReplyRecorder;
import io.roostkv.server.resp.ReplyWriter;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * One blocked command. It ends once: by being served, by its timeout, by CLIENT UNBLOCK or when its
 * client hangs up.
 *
 * <p>Its monitor is held while it is served. Otherwise a timeout could end it just after it had
 * popped an element, and that element would be lost.
 */
public abstract class Waiter {
  final long clientId;
  final List<BlockedKey> keys;
  final Demand demand;

  private final BlockedClients clients;
  private final Consumer<ReplyWriter> timeoutReply;
  private final CompletableFuture<Consumer<ReplyWriter>> reply = new CompletableFuture<>();

  protected Waiter(
      BlockedClients clients,
      long clientId,
      List<BlockedKey> keys,
      Demand demand,
      Consumer<ReplyWriter> timeoutReply) {
    this.clients = clients;
    this.clientId = clientId;
    this.keys = keys;
    this.demand = demand;
    this.timeoutReply = timeoutReply;
  }

  public final long clientId() {
    return clientId;
  }

  public final List<BlockedKey> keys() {
    return keys;
  }

  /** Completes when this ends, with what writes the reply on the client's own thread. */
  public final CompletableFuture<Consumer<ReplyWriter>> reply() {
    return reply;
  }

  /** Ends this as its timeout does, and tells whether it was still waiting. */
  public final boolean timeOut() {
    return end(timeoutReply);
  }

  /** Ends this with an error, and tells whether it was still waiting. */
  public final boolean fail(String error) {
    return end(writer -> writer.error(error));
  }

  /**
   * Calls {@code attempt} unless this has ended, and ends it with the reply if there is one. The
   * result tells whether it has ended by now.
   */
  protected final synchronized boolean endIfServed(
      Supplier<Optional<Consumer<ReplyWriter>>> attempt) {
    if (!reply.isDone()) {
      attempt.get().ifPresent(this::end);
    }
    return reply.isDone();
  }

  /**
   * Tries to finish the command with one of its keys, and tells whether this waiter has ended. No
   * lock is held.
   *
   * @param isDelayed false if the command that has changed the key is still waiting for this
   * @throws BusyException if the command cannot run now, and must be tried again later
   */
  protected abstract boolean tryServe(BlockedKey key, boolean isDelayed, ReplyRecorder recorder);

  protected final int indexOf(BlockedKey key) {
    return keys.indexOf(key);
  }

  private synchronized boolean end(Consumer<ReplyWriter> writer) {
    if (reply.isDone()) {
      return false;
    }
    clients.remove(this);
    return reply.complete(writer);
  }
}
