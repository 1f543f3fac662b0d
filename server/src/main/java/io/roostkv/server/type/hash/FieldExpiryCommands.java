package io.roostkv.server.type.hash;

import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.DELETE;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.common.Declare.writer;
import static io.roostkv.server.type.hash.HashType.HASH;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Tip;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.type.common.ExpiryConditions;
import io.roostkv.server.type.common.ExpiryOption;
import io.roostkv.server.type.members.MemberCommands;
import io.roostkv.server.type.members.Members;
import io.roostkv.server.type.packed.Element;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.LongPredicate;
import java.util.stream.Stream;

/**
 * Deadlines of a hash's fields, as in Redis 8. What these commands do reaches replicas as
 * HPEXPIREAT, HPERSIST, HDEL or HSETEX, without conditions.
 */
final class FieldExpiryCommands {
  private static final String FIELDS = "'FIELDS' numfields field [field ...]";
  private static final Notification SET = Notification.edit(EventClass.HASH, "hset");
  private static final Notification DELETED = Notification.edit(EventClass.HASH, "hdel");
  private static final Notification EXPIRING = Notification.edit(EventClass.HASH, "hexpire");
  private static final Notification PERSISTED = Notification.edit(EventClass.HASH, "hpersist");

  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.HASH,
          setter("HEXPIRE", "in seconds from now", ExpiryOption.EX),
          setter("HPEXPIRE", "in milliseconds from now", ExpiryOption.PX),
          setter("HEXPIREAT", "as a Unix time in seconds", ExpiryOption.EXAT),
          setter("HPEXPIREAT", "as a Unix time in milliseconds", ExpiryOption.PXAT),
          getter("HTTL", "in seconds from now", ExpiryOption.EX, Tip.NONDETERMINISTIC_OUTPUT),
          getter("HPTTL", "in milliseconds from now", ExpiryOption.PX, Tip.NONDETERMINISTIC_OUTPUT),
          getter("HEXPIRETIME", "as a Unix time in seconds", ExpiryOption.EXAT),
          getter("HPEXPIRETIME", "as a Unix time in milliseconds", ExpiryOption.PXAT),
          writer("HPERSIST key " + FIELDS, "Removes fields' expiry.", UPDATE)
              .flags(FAST)
              .handledBy(FieldExpiryCommands::hpersist),
          writer(
                  "HGETDEL key " + FIELDS,
                  "Returns fields' values and removes the fields.",
                  ACCESS,
                  DELETE)
              .flags(FAST)
              .handledBy(FieldExpiryCommands::hgetdel),
          writer(
                  "HGETEX key [EX seconds|PX milliseconds|EXAT time|PXAT time|PERSIST] " + FIELDS,
                  "Returns fields' values and changes their expiry.",
                  ACCESS,
                  UPDATE)
              .flags(FAST)
              .handledBy(FieldExpiryCommands::hgetex),
          writer(
                  "HSETEX key [NX|XX] [FNX|FXX] [EX seconds|PX milliseconds|EXAT time|PXAT time|KEEPTTL] 'FIELDS' numfields field value [field value ...]",
                  "Stores fields, perhaps on a condition or with an expiry.",
                  UPDATE)
              .flags(DENYOOM, FAST)
              .handledBy(FieldExpiryCommands::hsetex));

  // The replies for a field, besides Members.ABSENT and Entry.NO_DEADLINE.
  private static final long REFUSED = 0;
  private static final long CHANGED = 1;
  private static final long REMOVED = 2;

  /**
   * One command's change to some fields: it sets their deadline, clears it, or removes the fields.
   * {@link #publish} then tells replicas and subscribers.
   */
  private static final class Change {
    private final Call call;
    private final long deadlineMillis;
    private final boolean removes;
    private final List<byte[]> changed = new ArrayList<>();

    Change(Call call, long deadlineMillis, boolean removes) {
      this.call = call;
      this.deadlineMillis = deadlineMillis;
      this.removes = removes;
    }

    static Change to(Call call, long deadlineMillis) {
      boolean hasPassed =
          deadlineMillis != Entry.NO_DEADLINE && call.keyspace().isPast(deadlineMillis);
      return new Change(call, deadlineMillis, hasPassed);
    }

    /** Returns the reply for the field. */
    long apply(Members hash, byte[] field, LongPredicate allowed) {
      Element name = Element.of(field);
      long current = hash.deadlineOf(name);
      if (current == Members.ABSENT
          || (!removes && current == Entry.NO_DEADLINE && deadlineMillis == Entry.NO_DEADLINE)) {
        return current;
      } else if (!allowed.test(current)) {
        return REFUSED;
      } else if (removes) {
        hash.remove(name);
      } else {
        hash.setDeadline(name, deadlineMillis);
      }
      changed.add(field);
      return removes ? REMOVED : CHANGED;
    }

    void publish() {
      if (changed.isEmpty()) {
        return;
      }
      boolean persists = deadlineMillis == Entry.NO_DEADLINE;
      call.announce(0, (removes ? DELETED : persists ? PERSISTED : EXPIRING).about(changed));
      propagate(
          call,
          removes
              ? List.of("HDEL", call.bytes(1))
              : persists
                  ? List.of("HPERSIST", call.bytes(1), "FIELDS", changed.size())
                  : List.of("HPEXPIREAT", call.bytes(1), deadlineMillis, "FIELDS", changed.size()),
          changed);
    }
  }

  private FieldExpiryCommands() {}

  private static Command setter(String name, String how, ExpiryOption form) {
    return writer(
            name + " key time [NX|XX|GT|LT] " + FIELDS, "Sets fields' expiry " + how + ".", UPDATE)
        .flags(FAST)
        .handledBy(call -> hexpire(call, form));
  }

  private static Command getter(String name, String how, ExpiryOption form, Tip... tips) {
    return reader(name + " key " + FIELDS, "Returns fields' expiry " + how + ".")
        .flags(FAST)
        .tips(tips)
        .handledBy(call -> httl(call, form));
  }

  private static void hexpire(Call call, ExpiryOption form) {
    call.entry(0, HASH); // Redis reports a wrong type before wrong arguments.
    FieldOptions options = FieldOptions.withConditions(call, form);
    Set<String> flags = options.flags;
    var conditions =
        new ExpiryConditions(
            flags.contains("nx"), flags.contains("xx"), flags.contains("gt"), flags.contains("lt"));
    changeEach(call, options, current -> conditions.allow(current, options.deadlineMillis));
  }

  private static void hpersist(Call call) {
    call.entry(0, HASH);
    changeEach(call, FieldOptions.plain(call), current -> true);
  }

  private static void changeEach(Call call, FieldOptions options, LongPredicate allowed) {
    Change change = Change.to(call, options.deadlineMillis);
    long[] results =
        MemberCommands.edit(
            call,
            HASH,
            hash ->
                options.fields().stream()
                    .mapToLong(field -> change.apply(hash, field, allowed))
                    .toArray());
    change.publish();
    call.reply().array(results.length);
    Arrays.stream(results).forEach(call.reply()::integer);
  }

  private static void httl(Call call, ExpiryOption form) {
    Members hash = MemberCommands.read(call, HASH);
    List<byte[]> fields = FieldOptions.plain(call).fields();
    call.reply().array(fields.size());
    for (byte[] field : fields) {
      long deadline = hash.deadlineOf(Element.of(field));
      call.reply().integer(deadline < 0 ? deadline : form.expressRoundedUp(deadline, call));
    }
  }

  private static void hgetdel(Call call) {
    call.entry(0, HASH);
    var change = new Change(call, Entry.NO_DEADLINE, /* removes= */ true);
    getEach(call, FieldOptions.plain(call), change, /* changes= */ true);
  }

  private static void hgetex(Call call) {
    call.entry(0, HASH);
    FieldOptions options = FieldOptions.withExpiry(call, /* hasValues= */ false);
    boolean changes =
        options.deadlineMillis != Entry.NO_DEADLINE || options.flags.contains("persist");
    getEach(call, options, Change.to(call, options.deadlineMillis), changes);
  }

  private static void getEach(Call call, FieldOptions options, Change change, boolean changes) {
    List<byte[]> fields = options.fields();
    if (changes) {
      MemberCommands.edit(
          call,
          HASH,
          hash -> {
            fields.forEach(
                change.removes
                    ? hash::prepareRemoval
                    : field -> change.apply(hash, field, current -> true));
            return hash;
          });
    }
    // Every step that can run out of memory is done. So each value can go straight to the reply
    // just before its field is removed, and no value is lost or buffered on the heap.
    call.reply().array(fields.size());
    MemberCommands.edit(
        call,
        HASH,
        hash -> {
          for (byte[] field : fields) {
            call.reply().bulkOrNil(hash.get(field));
            if (change.removes) {
              change.apply(hash, field, current -> true);
            }
          }
          return hash;
        });
    change.publish();
  }

  private static void hsetex(Call call) {
    FieldOptions options = FieldOptions.withExpiry(call, /* hasValues= */ true);
    if (options.flags.contains(call.entry(0, HASH).exists() ? "nx" : "xx")) {
      call.reply().integer(0);
      return;
    }
    List<byte[]> words = options.words();
    long deadlineMillis = options.deadlineMillis;
    boolean keeps = options.flags.contains("keepttl");
    boolean removes = Change.to(call, deadlineMillis).removes;
    boolean stored =
        MemberCommands.edit(
            call,
            HASH,
            hash -> {
              if ((options.flags.contains("fnx")
                      && options.fields().stream().anyMatch(hash::contains))
                  || (options.flags.contains("fxx")
                      && !options.fields().stream().allMatch(hash::contains))) {
                return false;
              }
              for (int i = 0; i < words.size(); i += 2) {
                Element field = Element.of(words.get(i));
                Element value = Element.of(words.get(i + 1));
                if (removes) {
                  hash.remove(field);
                } else if (keeps) {
                  hash.update(field, value);
                } else {
                  hash.put(field, value, deadlineMillis);
                }
              }
              return true;
            });
    if (stored) {
      publishStore(call, options, keeps, removes);
    }
    call.reply().integer(stored);
  }

  private static void publishStore(
      Call call, FieldOptions options, boolean keeps, boolean removes) {
    byte[] key = call.bytes(1);
    List<byte[]> fields = options.fields();
    call.announce(0, SET.about(fields));
    if (removes) {
      call.announce(0, DELETED.about(fields));
      propagate(call, List.of("HDEL", key), fields);
    } else if (options.deadlineMillis != Entry.NO_DEADLINE) {
      call.announce(0, EXPIRING.about(fields));
      propagate(
          call,
          List.of("HSETEX", key, "PXAT", options.deadlineMillis, "FIELDS", fields.size()),
          options.words());
    } else if (keeps) {
      propagate(call, List.of("HSETEX", key, "KEEPTTL", "FIELDS", fields.size()), options.words());
    } else {
      propagate(call, List.of("HSET", key), options.words());
    }
  }

  private static void propagate(Call call, List<Object> start, List<byte[]> rest) {
    call.propagateAs(Stream.concat(start.stream(), rest.stream()).toArray());
  }
}
