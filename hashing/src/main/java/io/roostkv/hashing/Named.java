package io.roostkv.hashing;

/** A variant that users select by name, such as a table or a hash family. */
public interface Named {
  /** The name users type: lower-case letters, digits and hyphens. */
  String name();
}
