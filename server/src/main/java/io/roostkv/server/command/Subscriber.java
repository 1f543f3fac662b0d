package io.roostkv.server.command;

import io.roostkv.server.resp.ReplyWriter;
import java.nio.ByteBuffer;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;

/** One connection's subscriptions, and the messages that wait for its thread to send them. */
public final class Subscriber {

  private static final int OVERHEAD_BYTES = 64;
  // The entries, sets and buffers that hold one name, here and in PubSub.
  private static final int SUBSCRIPTION_BYTES = 400;

  /** The parts of a push, and the position of the latest write that its publisher had seen. */
  record Message(List<byte[]> parts, long dependency) {}

  final Map<PubSub.Kind, Set<ByteBuffer>> names = new EnumMap<>(PubSub.Kind.class);
  private final Session session;
  private final Queue<Message> mailbox = new ConcurrentLinkedQueue<>();
  private final AtomicLong mailboxBytes = new AtomicLong();
  private int subscriptions;
  private long subscriptionBytes;

  Subscriber(Session session) {
    this.session = session;
  }

  long waitingBytes() {
    return mailboxBytes.get();
  }

  long subscriptionBytes() {
    return subscriptionBytes;
  }

  /** Counts a subscription as made, with 1, or as ended, with -1. */
  void account(int change, byte[] name) {
    subscriptions += change;
    subscriptionBytes += (long) change * (SUBSCRIPTION_BYTES + name.length);
  }

  public boolean isSubscribed() {
    return subscriptions > 0;
  }

  public int count(PubSub.Kind kind) {
    return names.getOrDefault(kind, Set.of()).size();
  }

  public List<byte[]> names(PubSub.Kind kind) {
    return names.getOrDefault(kind, Set.of()).stream().map(ByteBuffer::array).toList();
  }

  /** Writes the messages that have arrived. Only the connection's own thread may call this. */
  public void deliver(ReplyWriter reply) {
    for (Message message; (message = mailbox.poll()) != null; ) {
      session.dependOn(message.dependency);
      reply.push(message.parts.size());
      message.parts.forEach(reply::bulk);
      mailboxBytes.addAndGet(-sizeOf(message));
    }
  }

  /** Takes a message from any thread. */
  void post(Message message) {
    if (!session.dropped) {
      mailboxBytes.addAndGet(sizeOf(message));
      mailbox.add(message);
      session.peer().wake();
    }
  }

  private static long sizeOf(Message message) {
    return OVERHEAD_BYTES + message.parts.stream().mapToLong(part -> part.length).sum();
  }
}
