package io.roostkv.search.command;

import io.roostkv.search.aggregate.Aggregation;
import io.roostkv.search.expression.Values;
import io.roostkv.search.retrieval.Page;
import io.roostkv.search.retrieval.SearchRequest;
import io.roostkv.search.text.Bytes;
import io.roostkv.server.resp.ReplyWriter;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Replies as trees of plain objects, which one thread builds and another writes. */
final class Replies {
  /** A simple string. */
  record Status(String text) {}

  /** A double with all its digits, which RESP3 sends as a number. */
  record Exact(double value) {}

  /** A list that RESP3 sends as a set. */
  record Unordered(Collection<String> elements) {}

  private Replies() {}

  /** Writes one of the records here, a {@link Long}, a list, a map, or one of {@link Values}. */
  static void write(ReplyWriter reply, @Nullable Object value) {
    if (value == null) {
      reply.nil();
    } else if (value instanceof Long || value instanceof Integer) {
      reply.integer(((Number) value).longValue());
    } else if (value instanceof Status status) {
      reply.status(status.text);
    } else if (value instanceof Exact exact) {
      reply.decimal(exact.value);
    } else if (value instanceof Unordered set) {
      reply.set(set.elements.size());
      set.elements.forEach(element -> write(reply, element));
    } else if (value instanceof List<?> list) {
      reply.array(list.size());
      list.forEach(element -> write(reply, element));
    } else if (value instanceof Map<?, ?> map) {
      reply.map(map.size());
      map.forEach(
          (name, itsValue) -> {
            write(reply, name);
            write(reply, itsValue);
          });
    } else {
      reply.bulk(Bytes.of(Values.text(value)));
    }
  }

  /** A map of names, each followed by its value, in their order. */
  static Map<Object, @Nullable Object> map(Object... pairs) {
    var map = new LinkedHashMap<Object, @Nullable Object>();
    for (int i = 0; i < pairs.length; i += 2) {
      map.put(pairs[i], pairs[i + 1]);
    }
    return map;
  }

  static Object of(Page page, SearchRequest request, boolean isResp3) {
    var results = new ArrayList<@Nullable Object>();
    for (Page.Hit hit : page.hits()) {
      Map<Object, @Nullable Object> parts = map("id", hit.key());
      if (request.withScores()) {
        parts.put("score", new Exact(hit.score()));
      }
      if (request.withPayloads()) {
        parts.put("payload", hit.payload());
      }
      if (request.withSortKeys()) {
        Object key = hit.sortKey();
        parts.put(
            "sortkey", key == null ? null : (Values.isNumber(key) ? "#" : "$") + Values.text(key));
      }
      if (request.hasContent()) {
        parts.put("extra_attributes", hit.content());
      }
      if (isResp3) {
        parts.put("values", List.of());
        results.add(parts);
      } else {
        results.addAll(parts.values());
      }
    }
    return envelope(page.total(), results, isResp3);
  }

  static Object of(Aggregation.Chunk chunk, boolean isResp3) {
    var results = new ArrayList<@Nullable Object>();
    for (Map<String, Object> row : chunk.rows()) {
      results.add(isResp3 ? map("extra_attributes", row, "values", List.of()) : row);
    }
    return envelope(chunk.total(), results, isResp3);
  }

  private static Object envelope(long total, List<@Nullable Object> results, boolean isResp3) {
    if (!isResp3) {
      results.add(0, total);
      return results;
    }
    return map(
        "attributes",
        List.of(),
        "format",
        "STRING",
        "results",
        results,
        "total_results",
        total,
        "warning",
        List.of());
  }
}
