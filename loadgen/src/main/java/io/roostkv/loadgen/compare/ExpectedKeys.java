package io.roostkv.loadgen.compare;

import static io.roostkv.common.TextTable.format;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Request;
import io.roostkv.server.tools.LocalKeyspace;
import java.util.HashMap;
import java.util.Map;

/** The keys that a stream has stored and deleted, or of a large stream an even sample of them. */
final class ExpectedKeys {
  private static final int KEYS_WITHOUT_SAMPLING = 100_000;

  private final Map<String, Boolean> present = new HashMap<>();
  private final int oneKeptIn;
  private long writes;

  ExpectedKeys(int keys) {
    oneKeptIn = (keys - 1) / KEYS_WITHOUT_SAMPLING + 1;
  }

  void apply(Request request) {
    if (request.op() == Op.SET || request.op() == Op.DEL) {
      var key = new String(request.key(), 0, request.length(), ISO_8859_1);
      if (writes++ % oneKeptIn == 0 || present.containsKey(key)) {
        present.put(key, request.op() == Op.SET);
      }
    }
  }

  /** Throws {@link WrongContents} unless the keyspace agrees. */
  void verify(LocalKeyspace keyspace) {
    int stored = 0;
    int lost = 0;
    int kept = 0;
    for (Map.Entry<String, Boolean> entry : present.entrySet()) {
      byte[] key = entry.getKey().getBytes(ISO_8859_1);
      boolean found = keyspace.contains(key, key.length);
      if (entry.getValue()) {
        stored++;
        lost += found ? 0 : 1;
      } else {
        kept += found ? 1 : 0;
      }
    }
    if (lost > 0) {
      throw new WrongContents(format("lost %,d of %,d keys", lost, stored));
    }
    if (kept > 0) {
      throw new WrongContents(format("still had %,d removed keys", kept));
    }
    long counted = keyspace.summary().keys();
    if (oneKeptIn == 1 && counted != stored) {
      throw new WrongContents(format("counted %,d keys and had %,d", counted, stored));
    }
  }
}
