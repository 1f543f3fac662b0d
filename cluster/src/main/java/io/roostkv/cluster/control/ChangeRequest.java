package io.roostkv.cluster.control;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.cluster.topology.Change;
import io.roostkv.cluster.topology.Json;
import java.io.IOException;

/** A {@link Change} on the wire. */
record ChangeRequest(String type, String json) {
  static ChangeRequest of(Change change) {
    return new ChangeRequest(
        change.getClass().getSimpleName(), new String(Json.encode(change), UTF_8));
  }

  Change change() throws IOException {
    for (Class<?> known : Change.class.getPermittedSubclasses()) {
      if (known.getSimpleName().equals(type)) {
        return Json.decode(json.getBytes(UTF_8), known.asSubclass(Change.class));
      }
    }
    throw new IOException("the controller's version of Roost does not know the change " + type);
  }
}
