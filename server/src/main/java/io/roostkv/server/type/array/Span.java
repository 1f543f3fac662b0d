package io.roostkv.server.type.array;

import io.roostkv.server.command.Call;

/** The indexes from one to another, with both ends, in rising or falling order. */
record Span(long from, long to) {
  /** The span that an argument and the next one give. */
  static Span parse(Call call, int argument) {
    return new Span(Indexes.parse(call, argument), Indexes.parse(call, argument + 1));
  }

  boolean isFalling() {
    return Indexes.isBelow(to, from);
  }

  long lowest() {
    return isFalling() ? to : from;
  }

  long highest() {
    return isFalling() ? from : to;
  }

  /** The number of indexes, which is unsigned. */
  long width() {
    return highest() - lowest() + 1;
  }

  Span reversed() {
    return new Span(to, from);
  }

  Span rising() {
    return isFalling() ? reversed() : this;
  }
}
