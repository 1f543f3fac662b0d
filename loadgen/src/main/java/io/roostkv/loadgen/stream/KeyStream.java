package io.roostkv.loadgen.stream;

/** A workload. The same options give the same requests. */
public interface KeyStream {
  /** Stores the keys that the stream starts from, and returns its endless requests. */
  Requests start(Store store);

  /** A note to print beside the stream's name in the results, or the empty string. */
  default String remark() {
    return "";
  }
}
