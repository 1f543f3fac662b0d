package io.roostkv.search.engine;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.function.ToLongFunction;

/** Keeps the first {@code count} items of an order, in a heap, and charges for them. */
public final class Best<T> {
  private final long count;
  private final Comparator<T> order;
  private final Budget budget;
  private final ToLongFunction<T> heapBytes;
  private final PriorityQueue<T> worstFirst;

  public Best(long count, Comparator<T> order, Budget budget, ToLongFunction<T> heapBytes) {
    this.count = count;
    this.order = order;
    this.budget = budget;
    this.heapBytes = heapBytes;
    this.worstFirst = new PriorityQueue<>(order.reversed());
  }

  public void offer(T item) {
    if (worstFirst.size() >= count) {
      if (count == 0 || order.compare(item, worstFirst.element()) >= 0) {
        return;
      }
      budget.giveBack(heapBytes.applyAsLong(worstFirst.remove()));
    }
    budget.take(heapBytes.applyAsLong(item));
    worstFirst.add(item);
  }

  public List<T> sorted() {
    var items = new ArrayList<>(worstFirst);
    items.sort(order);
    return items;
  }
}
