package io.roostkv.server.type.generic;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.config.MemoryBudget;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.shard.Key;
import io.roostkv.server.type.hash.HashType;
import io.roostkv.server.type.members.Members;
import io.roostkv.server.type.string.StringType;
import io.roostkv.server.type.string.StringValue;
import org.jspecify.annotations.Nullable;

/**
 * A pattern of SORT's BY or GET: {@code #} for the element itself, a string's key such as {@code
 * weight_*}, or a hash's field such as {@code user:*->age}.
 */
final class KeyPattern {
  // APPEND can build a string that is larger than the heap, and sorting makes several copies.
  private static final long MAX_COPIED_BYTES = MemoryBudget.OF_THIS_PROCESS.heapBytes() / 8;

  private final String pattern;
  private final int wildcard;
  private final int keyEnd;

  KeyPattern(byte[] bytes) {
    pattern = new String(bytes, ISO_8859_1);
    wildcard = pattern.indexOf('*');
    int arrow = pattern.indexOf("->", wildcard + 1);
    keyEnd = arrow < 0 || arrow + 2 == pattern.length() ? pattern.length() : arrow;
  }

  boolean hasWildcard() {
    return wildcard >= 0;
  }

  /**
   * The value that the pattern selects for an element, or null. The pattern can name any key, so
   * the caller must hold every lock.
   */
  byte @Nullable [] lookUp(Call call, byte[] element) {
    if (!hasWildcard()) {
      return pattern.equals("#") ? element : null;
    }
    Entry entry = find(call, element);
    if (entry == null) {
      return null;
    } else if (wantsField()) {
      return Members.of(call.keyspace(), entry, HashType.HASH)
          .get(pattern.substring(keyEnd + 2).getBytes(ISO_8859_1));
    } else if (StringValue.length(entry) > MAX_COPIED_BYTES) {
      throw new CommandException(
          "OOM SORT cannot weigh or store a string of over "
              + MAX_COPIED_BYTES
              + " bytes; raise -Xmx");
    }
    return StringValue.toArray(entry);
  }

  /** Replies with what {@link #lookUp} gives, but takes a string of any length from its pages. */
  void reply(Call call, byte[] element) {
    if (!hasWildcard() || wantsField()) {
      call.reply().bulkOrNil(lookUp(call, element));
      return;
    }
    Entry entry = find(call, element);
    if (entry == null) {
      call.reply().nil();
    } else {
      call.reply().storedBulk(StringValue.bytes(entry), 0, StringValue.length(entry));
    }
  }

  private boolean wantsField() {
    return keyEnd < pattern.length();
  }

  /** The key that is named for an element, if it exists and is of the right type. */
  private @Nullable Entry find(Call call, byte[] element) {
    String name =
        pattern.substring(0, wildcard)
            + new String(element, ISO_8859_1)
            + pattern.substring(wildcard + 1, keyEnd);
    Key key = call.keyspace().keyOf(name.getBytes(ISO_8859_1));
    Entry entry = call.keyspace().entry(call.session().database(), key, /* mayChange= */ false);
    int wanted = (wantsField() ? HashType.HASH : StringType.STRING).code();
    return entry.exists() && entry.typeCode() == wanted ? entry : null;
  }
}
