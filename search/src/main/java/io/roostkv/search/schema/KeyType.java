package io.roostkv.search.schema;

/** The type of the keys that an index covers. */
public enum KeyType {
  HASH,
  JSON
}
