package io.roostkv.search.engine;

import io.roostkv.search.expression.GeoPoint;
import io.roostkv.search.query.Node;
import io.roostkv.search.store.Layout;
import io.roostkv.search.store.Shapes;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.stream.Stream;
import org.apache.lucene.document.DoublePoint;
import org.apache.lucene.document.LatLonPoint;
import org.apache.lucene.document.ShapeField;
import org.apache.lucene.geo.GeoUtils;
import org.apache.lucene.index.Term;
import org.apache.lucene.search.BooleanClause;
import org.apache.lucene.search.BooleanQuery;
import org.apache.lucene.search.MatchAllDocsQuery;
import org.apache.lucene.search.Query;
import org.apache.lucene.search.TermInSetQuery;
import org.apache.lucene.search.TermQuery;
import org.apache.lucene.util.BytesRef;

/** Translates a query's tree into Lucene's queries, which only match. {@link Ranker} scores. */
final class QueryCompiler {
  private final Vocabulary vocabulary;
  private final Budget budget;

  QueryCompiler(Vocabulary vocabulary, Budget budget) {
    this.vocabulary = vocabulary;
    this.budget = budget;
  }

  Query compile(Node node) throws IOException {
    if (node instanceof Node.And and) {
      return intersection(and);
    } else if (node instanceof Node.Or or) {
      return union(or);
    } else if (node instanceof Node.Not) {
      return intersection(new Node.And(List.of(node)));
    } else if (node instanceof Node.Weighted weighted) {
      return compile(weighted.child());
    } else if (node instanceof Node.Word) {
      return anyOf(termsOf(node).stream().<Query>map(TermQuery::new));
    } else if (node instanceof Node.Tag tag) {
      return new TermQuery(new Term(Layout.indexed(tag.field()), Layout.term(tag.tag())));
    } else if (node instanceof Node.Expansion expansion) {
      return anyOf(
          expansion.fields().stream()
              .map(field -> new PatternQuery(Layout.indexed(field), expansion.pattern(), budget)));
    } else if (node instanceof Node.Range range) {
      return DoublePoint.newRangeQuery(Layout.indexed(range.field()), range.min(), range.max());
    } else if (node instanceof Node.Circle circle) {
      return circle(circle);
    } else if (node instanceof Node.Region region) {
      return Shapes.query(
          region.field(),
          ShapeField.QueryRelation.valueOf(region.relation().name()),
          region.shape());
    } else if (node instanceof Node.Missing missing) {
      return new TermQuery(new Term(Layout.MISSING, Layout.term(missing.field().name())));
    } else if (node instanceof Node.VectorRange range) {
      return vectorRange(range);
    } else if (node instanceof Node.Keys keys) {
      return new TermInSetQuery(Layout.KEY, keys.keys().stream().map(Layout::term).toList());
    }
    assert node instanceof Node.All || node instanceof Node.Maybe;
    return new MatchAllDocsQuery();
  }

  private Query intersection(Node.And and) throws IOException {
    var all = new BooleanQuery.Builder().add(new MatchAllDocsQuery(), BooleanClause.Occur.FILTER);
    var groups = new ArrayList<List<Term>>();
    for (Node child : and.children()) {
      if (child instanceof Node.Not not) {
        all.add(compile(not.child()), BooleanClause.Occur.MUST_NOT);
      } else {
        all.add(compile(child), BooleanClause.Occur.FILTER);
      }
      List<Term> terms = and.needsPositions() ? termsOf(child) : List.of();
      if (!terms.isEmpty()) {
        groups.add(terms);
      }
    }
    return groups.size() < 2
        ? all.build()
        : new CheckedQuery(
            all.build(),
            segment -> new Proximity(segment, groups, and.slop(), and.inOrder()),
            budget);
  }

  /** The tags of each field make one clause, so that a long list of them is within the limit. */
  private Query union(Node.Or or) throws IOException {
    var tags = new LinkedHashMap<String, List<BytesRef>>();
    var clauses = new ArrayList<Query>();
    for (Node child : or.children()) {
      if (child instanceof Node.Tag tag) {
        tags.computeIfAbsent(Layout.indexed(tag.field()), field -> new ArrayList<>())
            .add(Layout.term(tag.tag()));
      } else {
        clauses.add(compile(child));
      }
    }
    tags.forEach((field, terms) -> clauses.add(new TermInSetQuery(field, terms)));
    return anyOf(clauses.stream());
  }

  /** The terms by which a node can match. */
  private List<Term> termsOf(Node node) throws IOException {
    var terms = new ArrayList<Term>();
    for (Vocabulary.Form form : vocabulary.formsOf(node)) {
      form.occurrences().forEach(occurrence -> terms.add(occurrence.term()));
    }
    if (!(node instanceof Node.Not || node instanceof Node.Maybe)) {
      for (Node child : node.children()) {
        terms.addAll(termsOf(child));
      }
    }
    return terms;
  }

  /** Lucene's Earth is a little smaller than Redis's. */
  private static Query circle(Node.Circle circle) {
    return LatLonPoint.newDistanceQuery(
        Layout.indexed(circle.field()),
        circle.center().latitude(),
        circle.center().longitude(),
        circle.radiusMeters() * GeoUtils.EARTH_MEAN_RADIUS_METERS / GeoPoint.EARTH_RADIUS_METERS);
  }

  private Query vectorRange(Node.VectorRange range) {
    return new CheckedQuery(
        new MatchAllDocsQuery(),
        segment -> {
          var distances = new Distances(segment, range.target());
          return document -> distances.of(document) <= range.radius();
        },
        budget);
  }

  private static Query anyOf(Stream<Query> clauses) {
    var any = new BooleanQuery.Builder();
    clauses.forEach(clause -> any.add(clause, BooleanClause.Occur.SHOULD));
    return any.build();
  }
}
