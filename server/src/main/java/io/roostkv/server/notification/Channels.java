package io.roostkv.server.notification;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.server.config.EventClass;
import java.io.ByteArrayOutputStream;
import java.util.List;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;

/** The channels and messages of one event, in Redis's forms. */
final class Channels {
  private Channels() {}

  /** Gives {@code out} each channel of the {@code wanted} kinds, with its message. */
  static void forEach(
      Set<EventClass> wanted,
      int database,
      byte[] key,
      Notification event,
      BiConsumer<byte[], byte[]> out) {
    String name = event.name();
    String of = "@" + database + "__:";
    if (wanted.contains(EventClass.KEYSPACE_CHANNELS)) {
      out.accept(join("__keyspace", of, key), join(name));
    }
    if (wanted.contains(EventClass.KEYEVENT_CHANNELS)) {
      out.accept(join("__keyevent", of, name), key);
    }
    if (event.subkeys().isEmpty()) {
      return;
    }
    if (wanted.contains(EventClass.SUBKEYSPACE_CHANNELS)) {
      out.accept(join("__subkeyspace", of, key), join(name, "|", list(event.subkeys())));
    }
    if (wanted.contains(EventClass.SUBKEYEVENT_CHANNELS)) {
      out.accept(
          join("__subkeyevent", of, name), join(list(List.of(key)), "|", list(event.subkeys())));
    }
    // A newline ends the key in this channel's name, so a key that has one is left out.
    if (wanted.contains(EventClass.SUBKEY_ITEM_CHANNELS)
        && IntStream.range(0, key.length).noneMatch(i -> key[i] == '\n')) {
      event
          .subkeys()
          .forEach(
              subkey -> out.accept(join("__subkeyspaceitem", of, key, "\n", subkey), join(name)));
    }
    if (wanted.contains(EventClass.SUBKEYSPACE_EVENT_CHANNELS)) {
      out.accept(join("__subkeyspaceevent", of, name, "|", key), list(event.subkeys()));
    }
  }

  /** As in {@code 1:a,3:b,c}. */
  private static byte[] list(List<byte[]> names) {
    var out = new ByteArrayOutputStream();
    names.forEach(
        each -> out.writeBytes(join(out.size() == 0 ? "" : ",", each.length + ":", each)));
    return out.toByteArray();
  }

  private static byte[] join(Object... parts) {
    var out = new ByteArrayOutputStream(64);
    for (Object part : parts) {
      out.writeBytes(part instanceof byte[] bytes ? bytes : part.toString().getBytes(US_ASCII));
    }
    return out.toByteArray();
  }
}
