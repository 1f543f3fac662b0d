package io.roostkv.server.pubsub;

import io.roostkv.hashing.Bits;
import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.bytes.Glob;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Who is subscribed to what.
 *
 * <p>Channels are spread over stripes, each with its own lock, and PUBLISH takes only that of its
 * channel. So different channels are published to in parallel, while all subscribers see the
 * messages of one channel in the same order, and none gets a message for a subscription that has
 * ended.
 *
 * <p>Every PUBLISH reads the patterns, so any one stripe's lock allows reading them, and changing
 * them takes all the locks.
 */
public final class PubSub {
  private static final int STRIPES = 64;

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

  private static final class Stripe {
    final ReentrantLock lock = new ReentrantLock();
    final Map<ByteString, Set<Subscriber>> channels = new HashMap<>();
    final Map<ByteString, Set<Subscriber>> shardChannels = new HashMap<>();
  }

  private final List<Stripe> stripes = Stream.generate(Stripe::new).limit(STRIPES).toList();
  private final Map<ByteString, Set<Subscriber>> patterns = new LinkedHashMap<>();

  /** Only the subscriber's own thread may change its subscriptions. */
  public void subscribe(Subscriber subscriber, Kind kind, byte[] name) {
    var key = new ByteString(name);
    if (subscriber.add(kind, key)) {
      change(
          kind,
          key,
          topics -> topics.computeIfAbsent(key, any -> new LinkedHashSet<>()).add(subscriber));
    }
  }

  public void unsubscribe(Subscriber subscriber, Kind kind, byte[] name) {
    var key = new ByteString(name);
    if (subscriber.remove(kind, key)) {
      change(
          kind,
          key,
          topics ->
              topics.computeIfPresent(
                  key, (any, all) -> all.remove(subscriber) && all.isEmpty() ? null : all));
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
   * @param dependency the journal position that must be safe before a subscriber gets the message
   */
  public int publish(Kind kind, byte[] channel, byte[] payload, long dependency) {
    return forEachMatch(
        kind,
        channel,
        (subscribers, pattern) -> {
          var message =
              new Subscriber.Message(
                  pattern == null ? kind : Kind.PATTERN, pattern, channel, payload, dependency);
          subscribers.forEach(subscriber -> subscriber.post(message));
        });
  }

  /** How many subscriptions a message to this channel would reach. */
  public int reach(Kind kind, byte[] channel) {
    return forEachMatch(kind, channel, (subscribers, pattern) -> {});
  }

  /** The channels or patterns that have a subscriber. */
  public List<byte[]> names(Kind kind) {
    var names = new ArrayList<byte[]>();
    forEachTopic(kind, (name, subscribers) -> names.add(name.bytes()));
    return names;
  }

  /** One subscriber's subscription. */
  public interface Visitor {
    void visit(Subscriber subscriber, Kind kind, ByteString name);
  }

  public void forEachSubscription(Visitor visitor) {
    for (Kind kind : Kind.values()) {
      forEachTopic(kind, (name, all) -> all.forEach(each -> visitor.visit(each, kind, name)));
    }
  }

  private void forEachTopic(Kind kind, BiConsumer<ByteString, Set<Subscriber>> action) {
    for (Stripe stripe : kind == Kind.PATTERN ? stripes.subList(0, 1) : stripes) {
      stripe.lock.lock();
      try {
        topics(stripe, kind).forEach(action);
      } finally {
        stripe.lock.unlock();
      }
    }
  }

  public int subscribers(Kind kind, byte[] name) {
    var key = new ByteString(name);
    Stripe stripe = stripeOf(key);
    stripe.lock.lock();
    try {
      return topics(stripe, kind).getOrDefault(key, Set.of()).size();
    } finally {
      stripe.lock.unlock();
    }
  }

  private interface Match {
    /** Takes the subscribers of a pattern, or with null those of the channel itself. */
    void accept(Set<Subscriber> subscribers, byte @Nullable [] pattern);
  }

  private int forEachMatch(Kind kind, byte[] channel, Match action) {
    var key = new ByteString(channel);
    Stripe stripe = stripeOf(key);
    stripe.lock.lock();
    try {
      int reached = 0;
      Set<Subscriber> direct = topics(stripe, kind).get(key);
      if (direct != null) {
        action.accept(direct, null);
        reached += direct.size();
      }
      if (kind == Kind.CHANNEL) {
        for (Map.Entry<ByteString, Set<Subscriber>> pattern : patterns.entrySet()) {
          if (Glob.matches(pattern.getKey().bytes(), channel)) {
            action.accept(pattern.getValue(), pattern.getKey().bytes());
            reached += pattern.getValue().size();
          }
        }
      }
      return reached;
    } finally {
      stripe.lock.unlock();
    }
  }

  private void change(
      Kind kind, ByteString name, Consumer<Map<ByteString, Set<Subscriber>>> change) {
    List<Stripe> needed = kind == Kind.PATTERN ? stripes : List.of(stripeOf(name));
    needed.forEach(stripe -> stripe.lock.lock());
    try {
      change.accept(topics(needed.get(0), kind));
    } finally {
      needed.forEach(stripe -> stripe.lock.unlock());
    }
  }

  private Map<ByteString, Set<Subscriber>> topics(Stripe stripe, Kind kind) {
    assert stripe.lock.isHeldByCurrentThread();
    return switch (kind) {
      case CHANNEL -> stripe.channels;
      case SHARD -> stripe.shardChannels;
      case PATTERN -> patterns;
    };
  }

  /**
   * Picks a stripe by the top bits of a remixed hash code. Each stripe's map uses the low bits of
   * the same code, so picking by those would crowd its buckets.
   */
  private Stripe stripeOf(ByteString channel) {
    return stripes.get(Bits.scale((int) (Bits.mix(channel.hashCode()) >>> Integer.SIZE), STRIPES));
  }
}
