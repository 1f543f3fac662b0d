package io.roostkv.server.type.stream;

import io.roostkv.server.type.sequence.Cursor;

/**
 * The parts of a stream, in the order of their elements. An element's first byte names its part.
 * The last part has all the remaining values.
 */
enum Section {
  HEADER(0),
  GROUPS(1),
  ENTRIES(2);

  private final byte tag;

  Section(int tag) {
    this.tag = (byte) tag;
  }

  byte tag() {
    return tag;
  }

  /** Negative if an element comes before this section, positive if after it, and otherwise 0. */
  int locate(Cursor element) {
    return Math.min(element.firstByte(), ENTRIES.tag) - tag;
  }
}
