package io.roostkv.search.query;

import static java.util.Objects.requireNonNull;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The documents that match a filter, or with {@code knn} the nearest of them. */
public record ParsedQuery(Node filter, @Nullable Knn knn) {
  /** The vectors whose distances the query yields, by the names of those. */
  public Map<String, VectorTarget> yields() {
    var targets = new LinkedHashMap<String, VectorTarget>();
    Stream.concat(
            Stream.ofNullable(knn).map(Knn::target),
            filter
                .soughtNodes()
                .filter(Node.VectorRange.class::isInstance)
                .map(node -> ((Node.VectorRange) node).target()))
        .filter(target -> target.distanceName() != null)
        .forEach(target -> targets.putIfAbsent(requireNonNull(target.distanceName()), target));
    return targets;
  }

  /** This query, among the documents that also match {@code others}. */
  public ParsedQuery and(List<Node> others) {
    return others.isEmpty()
        ? this
        : new ParsedQuery(
            new Node.And(Stream.concat(Stream.of(filter), others.stream()).toList()), knn);
  }
}
