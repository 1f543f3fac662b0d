package io.roostkv.loadgen.bench;

import java.util.Map;

/**
 * How a server stores, reads and searches some number of JSON documents.
 *
 * @param textBytes the mean length of a document's text
 * @param storedBytes what a document and its key add to the server's memory
 * @param fieldReads JSON.GETs of one field a second
 * @param largeFieldReads the same, from one document of 1 MB
 * @param indexSeconds from FT.CREATE until a query has found every document
 * @param indexBytes what the index adds for each document
 * @param writesPerSecond the documents that were replaced while the queries ran
 * @param byWord a query whose number of matches is fixed
 * @param byRange a sorted query whose matches are a hundredth of all documents
 */
public record DocumentResult(
    double textBytes,
    double storedBytes,
    MedianRange fieldReads,
    MedianRange largeFieldReads,
    double indexSeconds,
    double indexBytes,
    double writesPerSecond,
    Latency byWord,
    Latency byRange) {

  /** The round trips of one kind of query. */
  public record Latency(double medianMillis, double p99Millis) {}

  /** The servers' results for one number of documents. */
  public record Scale(int documents, Map<String, DocumentResult> servers) {}
}
