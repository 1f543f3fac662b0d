package io.roostkv.loadgen.stream;

/** A set of distinct keys, each generated from its number. */
@FunctionalInterface
interface KeySet {
  /** Writes the key with this number into a request whose key is still empty. */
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
