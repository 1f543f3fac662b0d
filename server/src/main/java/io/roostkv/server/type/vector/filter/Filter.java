package io.roostkv.server.type.vector.filter;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.List;

/**
 * A compiled expression. Its steps are in postfix order, so no depth of nesting can overflow the
 * thread's stack. It is immutable.
 */
public final class Filter {
  public static final int MAX_BYTES = 256 << 10;

  /** Is told of the work that is about to be done, and may throw to prevent it. */
  public interface Meter {
    void willRead(long bytes);
  }

  /** A step that reads a top-level member of the attributes. */
  record Selector(String name) {}

  // Each is an Operator, a Selector or one of the Values.
  private final List<Object> steps;
  private final int sourceBytes;

  private Filter(List<Object> steps, int sourceBytes) {
    this.steps = steps;
    this.sourceBytes = sourceBytes;
  }

  /**
   * Compiles an expression.
   *
   * @throws CommandException if it is malformed
   */
  public static Filter compile(byte[] expression) {
    return new Filter(FilterParser.parse(new String(expression, ISO_8859_1)), expression.length);
  }

  /** Attributes fail the filter if they lack any member that it names, or are not JSON. */
  public boolean accepts(byte[] attributes, Meter meter) {
    meter.willRead((long) sourceBytes + attributes.length);
    String json = new String(attributes, ISO_8859_1);
    var stack = new ArrayDeque<Object>();
    // The stack can hold a long member thousands of times, so those must be one object.
    var members = new HashMap<String, Object>();
    for (Object step : steps) {
      if (step instanceof Operator operator) {
        Object right = stack.pop();
        Object left = operator == Operator.NOT ? Values.NULL : stack.pop();
        stack.push(operator.apply(left, right, meter));
      } else if (step instanceof Selector selector) {
        meter.willRead(json.length());
        Object value =
            members.computeIfAbsent(selector.name(), name -> Attributes.member(json, name));
        if (value == null) {
          return false;
        }
        stack.push(value);
      } else {
        stack.push(step);
      }
    }
    return Values.isTrue(stack.pop());
  }
}
