package io.roostkv.search.schema;

/** What a field holds. */
public enum FieldType {
  TEXT,
  TAG,
  NUMERIC,
  GEO,
  GEOSHAPE,
  VECTOR
}
