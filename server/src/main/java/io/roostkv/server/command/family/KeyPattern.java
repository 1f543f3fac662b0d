package io.roostkv.server.command.family;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.server.command.Call;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.value.hash.HashType;
import io.roostkv.server.value.members.Members;
import io.roostkv.server.value.string.StringType;
import io.roostkv.server.value.string.StringValue;
import org.jspecify.annotations.Nullable;

/**
 * A pattern of SORT's BY or GET: {@code #} for the element itself, a string's key such as {@code
 * weight_*}, or a hash's field such as {@code user:*->age}.
 */
final class KeyPattern {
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

  /** What the pattern gives for an element, or null. Every lock must be held. */
  byte @Nullable [] lookUp(Call call, byte[] element) {
    if (!hasWildcard()) {
      return pattern.equals("#") ? element : null;
    }
    byte[] name =
        (pattern.substring(0, wildcard)
                + new String(element, ISO_8859_1)
                + pattern.substring(wildcard + 1, keyEnd))
            .getBytes(ISO_8859_1);
    Entry entry =
        call.keyspace()
            .entry(
                call.session().database(),
                call.server().keyspace().keyOf(name),
                /* mayChange= */ false);
    boolean wantsField = keyEnd < pattern.length();
    if (!entry.exists()
        || entry.typeCode() != (wantsField ? HashType.HASH : StringType.STRING).code()) {
      return null;
    }
    return wantsField
        ? Members.of(call.keyspace(), entry, HashType.HASH)
            .get(pattern.substring(keyEnd + 2).getBytes(ISO_8859_1))
        : StringValue.toArray(entry);
  }
}
