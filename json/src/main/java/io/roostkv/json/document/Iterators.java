package io.roostkv.json.document;

import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Makes iterators. */
final class Iterators {
  private Iterators() {}

  /** Gives what {@code source} supplies, until that is null. It stays one element ahead. */
  static <T> Iterator<T> of(Supplier<@Nullable T> source) {
    return new Iterator<>() {
      private @Nullable T next = source.get();

      @Override
      public boolean hasNext() {
        return next != null;
      }

      @Override
      public T next() {
        T current = next;
        if (current == null) {
          throw new NoSuchElementException();
        }
        next = source.get();
        return current;
      }
    };
  }
}
