package io.roostkv.cluster.transfer;

import io.roostkv.common.HashSlot;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** A command for the primary that serves {@code slot}. */
public record KeyCommand(int slot, List<?> words) {
  /** A command whose key follows its name. */
  public static KeyCommand of(String name, byte[] key, Object... arguments) {
    var words = new ArrayList<Object>(List.of(name, key));
    Collections.addAll(words, arguments);
    return new KeyCommand(HashSlot.of(key), words);
  }

  /** The name and the key, for a message. */
  String describe() {
    return words.get(0)
        + (words.size() > 1 && words.get(1) instanceof byte[] key ? " " + Text.ofKey(key) : "");
  }
}
