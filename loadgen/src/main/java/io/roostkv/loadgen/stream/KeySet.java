package io.roostkv.loadgen.stream;

/** Distinct keys, by number. */
@FunctionalInterface
interface KeySet {
  /** Appends a key to a request that has just begun. */
  void write(long number, Request request);

  default byte[] key(long number) {
    var request = new Request();
    write(number, request);
    return request.copyOfKey();
  }

  default Requests setFirst(long count) {
    return Requests.numbered(count, (request, number) -> write(number, request.begin(Op.SET)));
  }
}
