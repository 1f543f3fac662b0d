package io.roostkv.search.engine;

import io.roostkv.search.store.Layout;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Words;

/** The functions that rank documents, under the names and with the constants of Redis's. */
public enum Scoring {
  /** Okapi BM25. */
  BM25STD,
  BM25STD_TANH,
  /** An older variant, which ignores a document's own length. */
  BM25,
  TFIDF,
  TFIDF_DOCNORM,
  DISMAX,
  DOCSCORE,
  /** One over one more than the bits in which the payloads of query and document differ. */
  HAMMING;

  private static final float K1 = 1.2f;
  private static final double TANH_STRETCH = 4;

  public static Scoring named(String name) {
    return Words.constant(Scoring.class, name)
        .orElseThrow(() -> Errors.of("No such scorer %s", name));
  }

  double inverseFrequency(double documentsWithTerm, double documents) {
    return switch (this) {
      case BM25STD, BM25STD_TANH ->
          Math.log(1 + (documents - documentsWithTerm + 0.5) / (documentsWithTerm + 0.5));
      case BM25, TFIDF, TFIDF_DOCNORM -> Math.getExponent(1 + (documents + 1) / documentsWithTerm);
      case DISMAX, DOCSCORE, HAMMING -> 1;
    };
  }

  /** The column whose value this function divides by. */
  String normColumn() {
    return this == TFIDF ? Layout.MAX_FREQUENCY : Layout.LENGTH;
  }

  /** What a term adds to the sum, before its weight and its inverse frequency. */
  double ofTerm(double frequency, double norm, double averageLength) {
    return switch (this) {
      case BM25STD, BM25STD_TANH ->
          frequency * (K1 + 1) / (frequency + K1 * (0.25 + 0.75 * norm / averageLength));
      case BM25 -> frequency / (frequency + K1 * (0.5 + 0.5 * averageLength));
      case TFIDF, TFIDF_DOCNORM -> frequency / Math.max(1, norm);
      case DISMAX, DOCSCORE, HAMMING -> frequency;
    };
  }

  double ofDocument(double sum, double ownScore) {
    return switch (this) {
      case DOCSCORE -> ownScore;
      case DISMAX -> sum;
      case BM25STD_TANH -> Math.tanh(sum * ownScore / TANH_STRETCH);
      default -> sum * ownScore;
    };
  }
}
