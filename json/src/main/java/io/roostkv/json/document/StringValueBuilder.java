package io.roostkv.json.document;

/** Builds a string from pieces of UTF-8. It keeps at most one fragment on the heap. */
public final class StringValueBuilder {
  private final ArrayBuilder fragments;
  private final Buffer pending = new Buffer();
  private int length;

  public StringValueBuilder(Arena arena) {
    fragments = new ArrayBuilder(arena);
  }

  public StringValueBuilder add(byte[] utf8) {
    length = Math.addExact(length, utf8.length);
    for (int at = 0, taken; at < utf8.length; at += taken) {
      if (pending.size() == PackedNode.MAX_STRING_BYTES) {
        fragments.add(takePending());
      }
      taken = Math.min(utf8.length - at, PackedNode.MAX_STRING_BYTES - pending.size());
      pending.append(utf8, at, taken);
    }
    return this;
  }

  StringValueBuilder add(JsonNode string) {
    string.fragments().forEach(fragment -> add(fragment.stringBytes()));
    return this;
  }

  public JsonNode build() {
    if (length <= PackedNode.MAX_STRING_BYTES) {
      return takePending();
    }
    fragments.add(takePending());
    return new LargeNode(JsonNode.Kind.STRING, fragments.rope(), length);
  }

  private PackedNode takePending() {
    PackedNode fragment = PackedNode.string(pending.array(), 0, pending.size());
    pending.clear();
    return fragment;
  }
}
