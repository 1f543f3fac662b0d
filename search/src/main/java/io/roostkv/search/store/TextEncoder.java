package io.roostkv.search.store;

import io.roostkv.search.schema.Attribute;
import io.roostkv.search.text.Language;
import io.roostkv.search.text.Tokenizer;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.FieldType;
import org.apache.lucene.document.NumericDocValuesField;
import org.apache.lucene.index.IndexOptions;
import org.apache.lucene.index.IndexableField;

/**
 * Turns the TEXT fields of one document after another into terms. Positions run on from one field
 * to the next, so that a query's slop can span fields as it does in Redis.
 */
final class TextEncoder {
  // A phrase matches neither across two fields, nor with any usual slop across an array's values.
  private static final int FIELD_GAP = 1;
  private static final int VALUE_GAP = 100;
  private static final FieldType POSITIONS = new FieldType();

  static {
    POSITIONS.setIndexOptions(IndexOptions.DOCS_AND_FREQS_AND_POSITIONS);
    POSITIONS.setOmitNorms(true);
    POSITIONS.freeze();
  }

  private final Map<Language, UnaryOperator<String>> stemmers = new EnumMap<>(Language.class);

  // Making a stream costs more than filling it, so each of Lucene's fields keeps its own.
  private final Map<String, TermList> streams = new HashMap<>();
  private Map<String, Integer> frequencies = new HashMap<>();
  private int position;
  private int length;
  private int maxFrequency;

  void begin() {
    frequencies = new HashMap<>();
    position = 0;
    length = 0;
    maxFrequency = 0;
  }

  void add(Attribute field, List<String> values, Tokenizer tokenizer, List<IndexableField> out) {
    TermList terms = emptyStream(Layout.indexed(field));
    TermList stems = emptyStream(Layout.stems(field));
    UnaryOperator<String> stemmer =
        field.has(Attribute.Option.NOSTEM)
            ? UnaryOperator.identity()
            : stemmers.computeIfAbsent(tokenizer.language(), Language::newStemmer);
    for (int i = 0; i < values.size(); i++) {
      position += i == 0 ? FIELD_GAP : VALUE_GAP;
      if (values.get(i).isEmpty() && field.has(Attribute.Option.INDEXEMPTY)) {
        terms.add("", position++);
      }
      tokenizer.split(values.get(i), token -> add(token.term(), stemmer, terms, stems));
    }
    if (!terms.isEmpty()) {
      out.add(new Field(Layout.indexed(field), terms, POSITIONS));
    }
    if (!stems.isEmpty()) {
      out.add(new Field(Layout.stems(field), stems, POSITIONS));
    }
  }

  void end(List<IndexableField> out) {
    out.add(new NumericDocValuesField(Layout.LENGTH, length));
    out.add(new NumericDocValuesField(Layout.MAX_FREQUENCY, maxFrequency));
  }

  private void add(String term, UnaryOperator<String> stemmer, TermList terms, TermList stems) {
    String stem = stemmer.apply(term);
    if (!stem.equals(term)) {
      stems.add(stem, position);
    }
    terms.add(term, position++);
    length++;
    maxFrequency = Math.max(maxFrequency, frequencies.merge(term, 1, Integer::sum));
  }

  private TermList emptyStream(String luceneField) {
    TermList stream = streams.computeIfAbsent(luceneField, name -> new TermList());
    stream.clear();
    return stream;
  }
}
