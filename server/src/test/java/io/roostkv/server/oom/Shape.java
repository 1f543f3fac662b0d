package io.roostkv.server.oom;

/** The forms that a value can have when a command meets it. */
enum Shape {
  ABSENT(0, 8),
  PACKED(8, 8),
  /** Packed, but one more element makes it large. Its {@link Kind} says how many that takes. */
  FULL(128, 65),
  /** A hash that is packed, but too long for its record. */
  PAGED(280, 60),
  /** Large, with many elements in each page. */
  LARGE(200, 70),
  /** Large, with elements so long that writing any one of them takes a page. */
  WIDE(8, 4200),
  /** So large that its hash table is about to split in two. Only commands that add meet it. */
  SPLITTING(4095, 8);

  final int elements;
  private final int width;

  Shape(int elements, int width) {
    this.elements = elements;
    this.width = width;
  }

  /** Pads a name to the length of this shape's elements. */
  String element(Object name) {
    return ".".repeat(width - name.toString().length()) + name;
  }
}
