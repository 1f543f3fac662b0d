package io.roostkv.search.command;

import io.roostkv.search.index.Index;
import io.roostkv.search.index.View;
import io.roostkv.search.schema.Attribute;
import io.roostkv.search.schema.Definition;
import io.roostkv.search.schema.FieldType;
import io.roostkv.search.schema.VectorOptions;
import io.roostkv.search.store.Layout;
import io.roostkv.search.text.Language;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.apache.lucene.index.LeafReaderContext;
import org.apache.lucene.index.Terms;
import org.apache.lucene.util.IOFunction;
import org.jspecify.annotations.Nullable;

/**
 * The reply of FT.INFO. Some clients read its fields by position, so they are in Redis's order.
 *
 * @param view null while the index is catching up
 */
record IndexInfo(Index index, @Nullable View view, boolean isResp3) {
  Object describe(Cursors cursors) throws IOException {
    Definition definition = index.definition();
    long documents = view == null ? index.roughSize() : view.reader().numDocs();
    long records = sumOverText(Terms::getSumDocFreq);
    long offsets = sumOverText(Terms::getSumTotalTermFreq);
    long postingBytes = bytes(".doc", ".tim", ".tip", ".kdd", ".kdi");
    Index.Rejections rejections = index.rejections();
    Map<Object, @Nullable Object> info =
        Replies.map(
            "index_name", index.name(),
            "index_options", options(definition),
            "index_definition", rule(definition),
            "attributes", definition.attributes().values().stream().map(this::attribute).toList(),
            "num_docs", documents,
            "max_doc_id", view == null ? documents : view.reader().maxDoc(),
            "num_terms", sumOverText(Terms::size),
            "num_records", records,
            "inverted_sz_mb", megabytes(postingBytes),
            "vector_index_sz_mb", megabytes(bytes(".vec", ".vex")),
            "total_inverted_index_blocks", view == null ? 0 : view.reader().leaves().size(),
            "offset_vectors_sz_mb", megabytes(bytes(".pos")),
            "doc_table_size_mb", megabytes(bytes(".fdt", ".fdx", ".liv")),
            "sortable_values_size_mb", megabytes(bytes(".dvd")),
            "key_table_size_mb", megabytes(0),
            "records_per_doc_avg", ratio(records, documents),
            "bytes_per_record_avg", ratio(postingBytes, records),
            "offsets_per_term_avg", ratio(offsets, records),
            "offset_bits_per_record_avg", ratio(Byte.SIZE * bytes(".pos"), offsets),
            "hash_indexing_failures", rejections.count(),
            "indexing", view == null ? 1 : 0,
            "percent_indexed", new Replies.Exact(view == null ? 0 : 1),
            "gc_stats", Map.of(),
            "cursor_stats",
                Replies.map(
                    "global_idle", cursors.count(),
                    "global_total", cursors.count(),
                    "index_capacity", Cursors.MAX_PER_INDEX,
                    "index_total", cursors.count(index)));
    if (definition.ownStopWords() != null) {
      info.put("stopwords_list", List.copyOf(definition.ownStopWords()));
    }
    info.put("total_index_memory_sz_mb", megabytes(bytes("")));
    info.put(
        "Index Errors",
        Replies.map(
            "indexing failures", rejections.count(),
            "last indexing error", rejections.reason(),
            "last indexing error key", rejections.key()));
    return info;
  }

  private static List<String> options(Definition definition) {
    return definition.options().stream()
        .filter(option -> option != Definition.Option.SKIPINITIALSCAN)
        .map(Enum::name)
        .toList();
  }

  private static Object rule(Definition definition) {
    Map<Object, @Nullable Object> rule =
        Replies.map("key_type", definition.keyType().name(), "prefixes", definition.prefixes());
    rule.put("filter", definition.filter() == null ? null : definition.filter().source());
    Language language = definition.language();
    rule.put("default_language", language == Language.ENGLISH ? null : language.label());
    rule.put("language_field", definition.languageField());
    rule.put("default_score", new Replies.Exact(definition.score()));
    rule.put("score_field", definition.scoreField());
    rule.put("payload_field", definition.payloadField());
    rule.values().removeIf(Objects::isNull);
    return rule;
  }

  private Object attribute(Attribute field) {
    var pairs =
        new ArrayList<Object>(
            List.of(
                "identifier",
                field.identifier(),
                "attribute",
                field.name(),
                "type",
                field.type().name()));
    var flags = new ArrayList<>(field.options().stream().map(Enum::name).toList());
    switch (field.type()) {
      case TEXT -> pairs.addAll(List.of("WEIGHT", new Replies.Exact(field.weight())));
      case TAG -> pairs.addAll(List.of("SEPARATOR", field.separator()));
      case VECTOR -> pairs.addAll(vector(field.vector()));
      case GEOSHAPE -> {
        pairs.addAll(List.of("coord_system", flags.remove("FLAT") ? "FLAT" : "SPHERICAL"));
        flags.remove("SPHERICAL");
      }
      case NUMERIC, GEO -> {}
    }
    pairs.addAll(isResp3 ? List.of("flags", flags) : flags);
    return isResp3 ? Replies.map(pairs.toArray()) : pairs;
  }

  private static List<Object> vector(VectorOptions vector) {
    List<Object> common =
        List.of(
            "algorithm", vector.algorithm().label(),
            "data_type", vector.elementType().name(),
            "dim", vector.dimensions(),
            "distance_metric", vector.metric().name());
    List<Object> graph =
        switch (vector.algorithm()) {
          case FLAT -> List.of();
          case HNSW -> List.of("M", vector.links(), "ef_construction", vector.efConstruction());
          case SVS_VAMANA ->
              List.of(
                  "graph_max_degree",
                  2 * vector.links(),
                  "construction_window_size",
                  vector.efConstruction());
        };
    return Stream.concat(common.stream(), graph.stream()).toList();
  }

  /** A term that is in several segments or fields counts once for each. */
  private long sumOverText(IOFunction<Terms, Long> figure) throws IOException {
    long sum = 0;
    for (LeafReaderContext leaf :
        view == null ? List.<LeafReaderContext>of() : view.reader().leaves()) {
      for (Attribute field : index.definition().attributes(FieldType.TEXT)) {
        sum += figure.apply(Terms.getTerms(leaf.reader(), Layout.indexed(field)));
      }
    }
    return sum;
  }

  private long bytes(String... suffixes) {
    return view == null ? 0 : view.store().pageBytes(suffixes);
  }

  private static Object megabytes(long bytes) {
    return ratio(bytes, 1 << 20);
  }

  private static Object ratio(long numerator, long denominator) {
    return new Replies.Exact(denominator == 0 ? 0 : (double) numerator / (double) denominator);
  }
}
