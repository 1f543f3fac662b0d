package io.roostkv.search.retrieval;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The documents that FT.SEARCH returns, and how many match in all. */
public record Page(long total, List<Hit> hits) {
  /** One document, with whatever the request has asked for. */
  public record Hit(
      String key,
      double score,
      @Nullable String payload,
      @Nullable Object sortKey,
      Map<String, Object> content) {}
}
