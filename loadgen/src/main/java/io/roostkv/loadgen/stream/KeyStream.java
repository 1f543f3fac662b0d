package io.roostkv.loadgen.stream;

/** A workload. The same options give the same requests. */
public interface KeyStream {
  /** Stores the keys that the stream starts from, and returns its endless requests. */
  Requests start(Store store);

  /** What a user should know of this stream, beyond its name. */
  default String remark() {
    return "";
  }
}
