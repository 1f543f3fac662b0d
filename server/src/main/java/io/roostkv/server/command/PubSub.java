package io.roostkv.server.command;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;

/**
 * Who is subscribed to what. One lock orders all publishing, so every subscriber sees messages in
 * the same order, and none comes for a subscription that has ended.
 */
public final class PubSub {
  /** The three kinds of subscription, with the letter that their commands start with. */
  public enum Kind {
    CHANNEL(""),
    PATTERN("p"),
    SHARD("s");

    private final String prefix;

    Kind(String prefix) {
      this.prefix = prefix;
    }

    /** A word as this kind spells it: psubscribe for subscribe. */
    public String spell(String word) {
      return prefix + word;
    }
  }

  private final Map<Kind, Map<ByteBuffer, Set<Subscriber>>> subscribers = new EnumMap<>(Kind.class);

  public synchronized void subscribe(Subscriber subscriber, Kind kind, byte[] name) {
    if (subscriber
        .names
        .computeIfAbsent(kind, any -> new LinkedHashSet<>())
        .add(ByteBuffer.wrap(name))) {
      subscriber.account(1, name);
      of(kind).computeIfAbsent(ByteBuffer.wrap(name), any -> new LinkedHashSet<>()).add(subscriber);
    }
  }

  public synchronized void unsubscribe(Subscriber subscriber, Kind kind, byte[] name) {
    Set<ByteBuffer> own = subscriber.names.get(kind);
    if (own != null && own.remove(ByteBuffer.wrap(name))) {
      subscriber.account(-1, name);
      of(kind)
          .computeIfPresent(
              ByteBuffer.wrap(name),
              (any, all) -> all.remove(subscriber) && all.isEmpty() ? null : all);
    }
  }

  public void unsubscribeAll(Subscriber subscriber) {
    for (Kind kind : Kind.values()) {
      subscriber.names(kind).forEach(name -> unsubscribe(subscriber, kind, name));
    }
  }

  /**
   * Posts a message to a channel of this kind, and returns how many subscriptions it reached.
   *
   * @param dependency the journal position that must be safe before a subscriber gets it
   */
  public synchronized int publish(Kind kind, byte[] channel, byte[] message, long dependency) {
    return forEachReceiver(
        kind,
        channel,
        (receivers, heading) -> {
          var parts = new ArrayList<>(heading);
          parts.add(message);
          var posted = new Subscriber.Message(parts, dependency);
          receivers.forEach(receiver -> receiver.post(posted));
        });
  }

  /** How many subscriptions a message to this channel would reach. */
  public synchronized int reach(Kind kind, byte[] channel) {
    return forEachReceiver(kind, channel, (receivers, heading) -> {});
  }

  /** The channels or patterns that have a subscriber. */
  public synchronized List<byte[]> names(Kind kind) {
    return of(kind).keySet().stream().map(ByteBuffer::array).toList();
  }

  public synchronized int subscribers(Kind kind, byte[] name) {
    return of(kind).getOrDefault(ByteBuffer.wrap(name), Set.of()).size();
  }

  private Map<ByteBuffer, Set<Subscriber>> of(Kind kind) {
    return subscribers.computeIfAbsent(kind, any -> new LinkedHashMap<>());
  }

  private int forEachReceiver(
      Kind kind, byte[] channel, BiConsumer<Set<Subscriber>, List<byte[]>> action) {
    Set<Subscriber> direct = of(kind).getOrDefault(ByteBuffer.wrap(channel), Set.of());
    action.accept(direct, List.of(word(kind), channel));
    int reached = direct.size();
    if (kind == Kind.CHANNEL) {
      for (var pattern : of(Kind.PATTERN).entrySet()) {
        if (new Glob(pattern.getKey().array()).matches(channel)) {
          action.accept(
              pattern.getValue(), List.of(word(Kind.PATTERN), pattern.getKey().array(), channel));
          reached += pattern.getValue().size();
        }
      }
    }
    return reached;
  }

  private static byte[] word(Kind kind) {
    return kind.spell("message").getBytes(US_ASCII);
  }
}
