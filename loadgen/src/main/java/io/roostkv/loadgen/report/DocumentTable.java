package io.roostkv.loadgen.report;

import io.roostkv.common.TextTable;
import io.roostkv.loadgen.bench.DocumentResult;
import java.util.List;
import java.util.function.ToDoubleFunction;

/** The benchmark's figures for JSON and search, with a column for each server and size. */
final class DocumentTable {
  private final List<DocumentResult> columns;
  private final MarkdownTable table;

  private DocumentTable(List<DocumentResult.Scale> scales) {
    columns = scales.stream().flatMap(scale -> scale.servers().values().stream()).toList();
    table =
        new MarkdownTable(
            "",
            scales.stream()
                .flatMap(
                    scale ->
                        scale.servers().keySet().stream()
                            .map(
                                server -> TextTable.format("%s, %,d", server, scale.documents()))));
  }

  static String of(List<DocumentResult.Scale> scales) {
    return new DocumentTable(scales)
        .row("bytes a document", "%,.0f", DocumentResult::storedBytes)
        .row("times its text", "%.2f", each -> each.storedBytes() / each.textBytes())
        .row("JSON.GET of a field, a second", "%,.0f", each -> each.fieldReads().median())
        .row("the same in 1 MB", "%,.0f", each -> each.largeFieldReads().median())
        .row("time to index", "%,.1f s", DocumentResult::indexSeconds)
        .row("index bytes a document", "%,.0f", DocumentResult::indexBytes)
        .row("writes a second", "%,.0f", DocumentResult::writesPerSecond)
        .row("FT.SEARCH of a word, median", "%,.2f ms", each -> each.byWord().medianMillis())
        .row("its p99", "%,.1f ms", each -> each.byWord().p99Millis())
        .row("of a tag and range, median", "%,.2f ms", each -> each.byRange().medianMillis())
        .row("its p99", "%,.1f ms", each -> each.byRange().p99Millis())
        .table
        .toString();
  }

  private DocumentTable row(String label, String pattern, ToDoubleFunction<DocumentResult> figure) {
    table.row(
        label, columns.stream().map(each -> TextTable.format(pattern, figure.applyAsDouble(each))));
    return this;
  }
}
