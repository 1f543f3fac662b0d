package io.roostkv.loadgen.bench;

import io.roostkv.client.Reply;
import io.roostkv.loadgen.drive.RunFailure;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/** The fields in a reply to INFO or CLUSTER INFO. */
record Info(Map<String, String> fields) {
  static Info of(Reply reply) {
    var fields = new HashMap<String, String>();
    reply
        .orThrow()
        .text()
        .lines()
        .map(line -> line.split(":", 2))
        .filter(parts -> parts.length == 2)
        .forEach(parts -> fields.put(parts[0], parts[1]));
    return new Info(fields);
  }

  Optional<String> find(String field) {
    return Optional.ofNullable(fields.get(field));
  }

  String text(String field) {
    return find(field).orElseThrow(() -> new RunFailure("INFO has no " + field));
  }

  long number(String field) {
    return Long.parseLong(text(field));
  }
}
