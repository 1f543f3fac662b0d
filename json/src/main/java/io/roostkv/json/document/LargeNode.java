package io.roostkv.json.document;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/**
 * A value that is too large to be packed, whose parts are the elements of a {@link Rope}.
 *
 * <ul>
 *   <li>An array's parts are its elements.
 *   <li>A string's parts are packed strings, which together have its bytes.
 *   <li>An object has three parts for each member: the name, a serial number and the value. Members
 *       are sorted by name, so one is found by binary search, and no choice of names slows that
 *       down. The serial numbers rise in the order of arrival.
 * </ul>
 */
final class LargeNode extends JsonNode {
  static final int MEMBER_PARTS = 3;
  static final int SERIAL = 1;
  static final int VALUE = 2;

  private final Kind kind;
  private final Rope parts;
  private final int extent;

  /** {@code extent} is a string's length, or the serial number of an object's next member. */
  LargeNode(Kind kind, Rope parts, int extent) {
    this.kind = kind;
    this.parts = parts;
    this.extent = extent;
  }

  Rope parts() {
    return parts;
  }

  int nextSerial() {
    return extent;
  }

  /** Whether an object has so many unused serial numbers that they would slow a walk down. */
  boolean isSparse() {
    return nextSerial() / 4 > length();
  }

  LargeNode copy(Arena arena) {
    return new LargeNode(kind, parts.copy(arena), extent);
  }

  @Override
  public Kind kind() {
    return kind;
  }

  @Override
  public int length() {
    return switch (kind) {
      case STRING -> extent;
      case OBJECT -> parts.count / MEMBER_PARTS;
      default -> parts.count;
    };
  }

  @Override
  public byte[] stringBytes() {
    var utf8 = ByteBuffer.allocate(length());
    fragments().forEach(fragment -> utf8.put(fragment.stringBytes()));
    return utf8.array();
  }

  @Override
  public JsonNode element(int index) {
    return parts.get(index);
  }

  @Override
  public @Nullable JsonNode member(byte[] name) {
    int part = find(name);
    return part < 0 ? null : parts.get(part + VALUE);
  }

  /** Walking the members takes four bytes of heap for each serial number. */
  @Override
  public Iterable<Member> members() {
    return () -> {
      int[] valueBySerial = new int[nextSerial()];
      Iterator<JsonNode> all = parts.iterator(0);
      for (int part = 0; all.hasNext(); part++) {
        JsonNode next = all.next();
        if (part % MEMBER_PARTS == SERIAL) {
          valueBySerial[(int) next.longValue()] = part - SERIAL + VALUE;
        }
      }
      Iterator<Integer> values = Arrays.stream(valueBySerial).iterator();
      return Iterators.of(
          () -> {
            while (values.hasNext()) {
              int part = values.next();
              if (part != 0) {
                return new Member(parts.get(part - VALUE), parts.get(part));
              }
            }
            return null;
          });
    };
  }

  /** A member's first part, or else the complement of the place where that would be. */
  int find(byte[] name) {
    int low = 0;
    for (int high = length(); low < high; ) {
      int middle = (low + high) >>> 1;
      int order = ((PackedNode) parts.get(middle * MEMBER_PARTS)).compareTo(name);
      if (order == 0) {
        return middle * MEMBER_PARTS;
      } else if (order < 0) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return ~(low * MEMBER_PARTS);
  }

  @Override
  public Iterator<JsonNode> elementsFrom(int index) {
    return parts.iterator(index);
  }

  @Override
  public Iterable<JsonNode> fragments() {
    return elements();
  }

  @Override
  public long storedBytes() {
    return parts.bytes;
  }
}
