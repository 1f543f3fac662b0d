package io.roostkv.server.type.sequence;

import org.jspecify.annotations.Nullable;

/** A block's place in an {@link ElementTree}. */
final class Leaf extends Node {
  private static final byte[] NO_TAGS = {};

  Block block;
  @Nullable Leaf previous;
  @Nullable Leaf next;

  // Only an IndexedTree uses these.
  int id;
  byte[] tags = NO_TAGS;

  Leaf(Block block) {
    this.block = block;
  }

  @Override
  long size() {
    return block.count();
  }

  @Override
  Leaf firstLeaf() {
    return this;
  }

  @Override
  long firstKey() {
    return block.sortKey(0, 0);
  }
}
