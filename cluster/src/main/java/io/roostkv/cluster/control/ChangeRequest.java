package io.roostkv.cluster.control;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.cluster.topology.Change;
import io.roostkv.cluster.topology.Json;
import java.io.IOException;
import java.util.stream.Stream;

/**
 * A {@link Change} on the wire.
 *
 * @param generation that of the asker's topology. The change means nothing in any other
 */
record ChangeRequest(String type, String json, long generation) {
  static ChangeRequest of(Change change, long generation) {
    return new ChangeRequest(
        change.getClass().getSimpleName(), new String(Json.encode(change), UTF_8), generation);
  }

  Change change() throws IOException {
    Class<?> known =
        kindsOf(Change.class)
            .filter(kind -> kind.getSimpleName().equals(type))
            .findAny()
            .orElseThrow(
                () ->
                    new IOException(
                        "the controller's version of Roost does not know the change " + type));
    return Json.decode(json.getBytes(UTF_8), known.asSubclass(Change.class));
  }

  private static Stream<Class<?>> kindsOf(Class<?> type) {
    return type.isSealed()
        ? Stream.of(type.getPermittedSubclasses()).flatMap(ChangeRequest::kindsOf)
        : Stream.of(type);
  }
}
