package io.roostkv.server.type.bloom;

import java.util.stream.IntStream;

/** Where a filter keeps its bits and its count of items. */
sealed interface Layers permits PackedLayers, PagedLayers {
  BloomShape shape();

  long items();

  void setItems(long items);

  int count();

  /** How many 64-bit words a layer has. */
  int length(int layer);

  long get(int layer, int word);

  /** Changes a word of the last layer, which is the only one that changes. */
  void set(int word, long bits);

  /** Adds an empty layer. */
  void grow();

  /** How many words all layers have. */
  default long words() {
    return IntStream.range(0, count()).mapToLong(this::length).sum();
  }

  /** Copies all layers and the count of items to {@code target}, which must have no layer yet. */
  default void copyTo(Layers target) {
    for (int layer = 0; layer < count(); layer++) {
      target.grow();
      for (int word = 0; word < length(layer); word++) {
        target.set(word, get(layer, word));
      }
    }
    target.setItems(items());
  }
}
