package io.roostkv.search.engine;

import io.roostkv.search.index.View;
import io.roostkv.search.query.Node;
import io.roostkv.search.schema.Attribute;
import io.roostkv.search.schema.Definition;
import io.roostkv.search.schema.FieldType;
import io.roostkv.search.store.Column;
import io.roostkv.search.store.Layout;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.lucene.index.IndexReader;
import org.apache.lucene.index.MultiTerms;
import org.apache.lucene.index.PostingsEnum;
import org.apache.lucene.index.Term;
import org.jspecify.annotations.Nullable;

/**
 * Scores documents, in rising order, by the terms of a query that they have. As in Redis, a term's
 * frequency is a weighted sum over the fields, where Lucene would score each field alone.
 */
final class Ranker {
  // Each term that is ranked costs time for every match, and a buffer for each segment.
  private static final int MAX_RANKED_EXPANSIONS = 32;
  private static final long POSTINGS_BYTES = 2048;

  @SuppressWarnings("ArrayRecordComponent") // They are never compared.
  private record RankedForm(PostingsEnum[] postings, double[] fieldWeights, double weight) {}

  private final IndexReader reader;
  private final Scoring scoring;
  private final Vocabulary vocabulary;
  private final Budget budget;
  private final boolean countsRepeats;
  private final List<RankedForm> forms = new ArrayList<>();
  private final Column norms;
  private final Column ownScores;
  private final Column payloads;
  private final String payload;
  private final double averageLength;
  private double baseline;

  Ranker(View view, Node query, QueryOptions options, Vocabulary vocabulary, Budget budget)
      throws IOException {
    this.reader = view.reader();
    this.scoring = options.scoring();
    payload = options.payload();
    payloads = new Column(reader, Layout.PAYLOAD);
    this.vocabulary = vocabulary;
    this.budget = budget;
    countsRepeats = !view.definition().has(Definition.Option.NOFREQS);
    norms = new Column(reader, scoring.normColumn());
    ownScores = new Column(reader, Layout.SCORE);
    double terms = 0;
    for (Attribute field : view.definition().attributes(FieldType.TEXT)) {
      terms += (double) reader.getSumTotalTermFreq(Layout.indexed(field));
    }
    averageLength = Math.max(1, terms) / Math.max(1, reader.maxDoc());
    add(query, 1);
  }

  double score(int document) throws IOException {
    if (scoring == Scoring.HAMMING) {
      return likeness(payloads.string(document));
    }
    double sum = baseline;
    double norm = forms.isEmpty() ? 0 : (double) norms.integer(document);
    for (RankedForm form : forms) {
      double frequency = 0;
      for (int i = 0; i < form.postings.length; i++) {
        PostingsEnum postings = form.postings[i];
        if ((postings.docID() < document ? postings.advance(document) : postings.docID())
            == document) {
          frequency += form.fieldWeights[i] * (countsRepeats ? postings.freq() : 1);
        }
      }
      sum += frequency == 0 ? 0 : form.weight * scoring.ofTerm(frequency, norm, averageLength);
    }
    return scoring.ofDocument(sum, Double.longBitsToDouble(ownScores.integer(document)));
  }

  private double likeness(@Nullable String other) {
    if (other == null || payload.isEmpty() || other.length() != payload.length()) {
      return 0;
    }
    long differingBits = 0;
    for (int i = 0; i < payload.length(); i++) {
      differingBits += Integer.bitCount(payload.charAt(i) ^ other.charAt(i));
    }
    return 1.0 / (double) (1 + differingBits);
  }

  private void add(Node node, double weight) throws IOException {
    if (node instanceof Node.All) {
      baseline += weight;
    }
    int most = node instanceof Node.Expansion ? MAX_RANKED_EXPANSIONS : Integer.MAX_VALUE;
    for (Vocabulary.Form form : vocabulary.formsOf(node).stream().limit(most).toList()) {
      add(form.occurrences(), weight);
    }
    if (!(node instanceof Node.Not)) {
      for (Node child : node.children()) {
        add(child, node instanceof Node.Weighted weighted ? weight * weighted.weight() : weight);
      }
    }
  }

  private void add(List<Vocabulary.Occurrence> occurrences, double weight) throws IOException {
    var postings = new PostingsEnum[occurrences.size()];
    var fieldWeights = new double[postings.length];
    int documents = 0;
    for (int i = 0; i < postings.length; i++) {
      budget.take(
          POSTINGS_BYTES * Math.min(reader.leaves().size(), occurrences.get(i).documents()));
      Term term = occurrences.get(i).term();
      postings[i] =
          MultiTerms.getTermPostingsEnum(reader, term.field(), term.bytes(), PostingsEnum.FREQS);
      fieldWeights[i] = occurrences.get(i).field().weight();
      documents = Math.max(documents, occurrences.get(i).documents());
    }
    forms.add(
        new RankedForm(
            postings, fieldWeights, weight * scoring.inverseFrequency(documents, reader.maxDoc())));
  }
}
