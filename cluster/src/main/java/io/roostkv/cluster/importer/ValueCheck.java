package io.roostkv.cluster.importer;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import com.google.gson.JsonElement;
import com.google.gson.JsonNull;
import com.google.gson.JsonParser;
import io.roostkv.client.Reply;
import io.roostkv.cluster.transfer.KeyCommand;
import io.roostkv.cluster.transfer.Primaries;
import io.roostkv.cluster.transfer.Text;
import io.roostkv.common.HashSlot;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Compares one key in the source and the target by ordinary reads, as servers encode the same value
 * differently. Of a large value it compares the size and a part, to keep the cut-over short.
 */
final class ValueCheck {
  private static final int ELEMENTS = 500;
  private static final int STRING_BYTES = 1 << 20;
  private static final Set<String> GROUP_FIELDS = Set.of("name", "pending", "last-delivered-id");
  private static final String LAST_ARRAY_INDEX = Long.toUnsignedString(-2);

  // A HyperLogLog's header caches its count, which a mere PFCOUNT changes.
  private static final Pattern CACHED_COUNT = Pattern.compile("(?s)^(HYLL.{4}).{8}");

  /** A read, and what is compared of its reply. */
  private record Probe(String aspect, List<?> words, Function<Reply, ?> essence) {}

  private final SourceShard source;
  private final Primaries target;
  private final byte[] key;

  ValueCheck(SourceShard source, Primaries target, byte[] key) {
    this.source = source;
    this.target = target;
    this.key = key;
  }

  /** Names what differs, if anything does. */
  Optional<String> difference() throws IOException {
    String type = source.ask("TYPE", key).text();
    var probes = new ArrayList<>(List.of(probe("type", "TYPE"), probe("expiry", "PEXPIRETIME")));
    probes.addAll(probesFor(type));
    List<Reply> expected = source.tryRead(probes.stream().map(Probe::words).toList());
    List<Reply> found =
        target.send(
            probes.stream().map(probe -> new KeyCommand(HashSlot.of(key), probe.words)).toList());
    for (int i = 0; i < probes.size(); i++) {
      Probe probe = probes.get(i);
      if (expected.get(i).kind() == Reply.Kind.ERROR) {
        // A source that lacks a command, such as HPEXPIRETIME, has nothing that it would show.
        if (!expected.get(i).toString().startsWith("ERR unknown command")) {
          return Optional.of("cannot be read in the source: " + Text.ofError(expected.get(i)));
        }
      } else if (found.get(i).kind() == Reply.Kind.ERROR
          || !probe.essence.apply(expected.get(i)).equals(probe.essence.apply(found.get(i)))) {
        return Optional.of(
            found.get(0).toString().equals("none")
                ? "is missing in the cluster"
                : type.equals("none")
                    ? "is only in the cluster"
                    : "differs in its " + probe.aspect);
      }
    }
    return Optional.empty();
  }

  private List<Probe> probesFor(String type) throws IOException {
    return switch (type) {
      case "none" -> List.of();
      case "string" ->
          List.of(probe("length", "STRLEN"), part(0, STRING_BYTES), part(-STRING_BYTES, -1));
      case "list" ->
          List.of(
              probe("length", "LLEN"),
              probe("elements", "LRANGE", 0, ELEMENTS),
              probe("elements", "LRANGE", -ELEMENTS, -1));
      case "zset" -> List.of(probe("size", "ZCARD"), ranks(0, ELEMENTS), ranks(-ELEMENTS, -1));
      case "set" -> probesForSet();
      case "hash" -> probesForHash();
      case "stream" ->
          List.of(
              probe("length", "XLEN"),
              probe("entries", "XRANGE", "-", "+", "COUNT", ELEMENTS),
              probe("entries", "XREVRANGE", "+", "-", "COUNT", ELEMENTS),
              new Probe("consumer groups", List.of("XINFO", "GROUPS", key), ValueCheck::groupsIn));
      case "array" ->
          List.of(
              probe("size", "ARCOUNT"),
              probe("elements", "ARSCAN", 0, LAST_ARRAY_INDEX, "LIMIT", ELEMENTS));
      case "ReJSON-RL" -> List.of(new Probe("value", List.of("JSON.GET", key), ValueCheck::jsonIn));
      case "vectorset" -> probesForVectors();
      case "CMSk-TYPE" -> List.of(probe("total", "CMS.INFO"));
      // These have no figure that another seed or implementation would give alike.
      case "MBbloom--", "MBbloomCF", "TopK-TYPE", "TDIS-TYPE" -> List.of();
      default -> List.of(probe("value", "DUMP")); // Only Roost has the other types.
    };
  }

  private List<Probe> probesForSet() throws IOException {
    Object[] members = sample("SRANDMEMBER");
    return members.length == 0
        ? List.of()
        : List.of(probe("size", "SCARD"), probe("members", "SMISMEMBER", members));
  }

  private List<Probe> probesForHash() throws IOException {
    Object[] fields = sample("HRANDFIELD");
    Object[] counted =
        Stream.concat(Stream.of("FIELDS", fields.length), Stream.of(fields)).toArray();
    return fields.length == 0
        ? List.of()
        : List.of(
            probe("size", "HLEN"),
            probe("fields", "HMGET", fields),
            probe("fields' expiries", "HPEXPIRETIME", counted));
  }

  /** Redis keeps these commands out of {@code @read}, so a user who only reads may lack them. */
  private List<Probe> probesForVectors() throws IOException {
    List<Probe> probes =
        List.of(
            probe("size", "VCARD"),
            probe("dimensions", "VDIM"),
            probe("elements", "VRANGE", "-", "+", ELEMENTS));
    return source.tryRead(probes.stream().map(Probe::words).toList()).stream()
            .anyMatch(
                reply -> reply.kind() == Reply.Kind.ERROR && reply.toString().startsWith("NOPERM"))
        ? List.of()
        : probes;
  }

  /** Some members or fields. There are none if the key has just expired. */
  private Object[] sample(String command) throws IOException {
    return source.ask(command, key, ELEMENTS).elements().stream().map(Reply::bytes).toArray();
  }

  private Probe probe(String aspect, String command, Object... arguments) {
    return new Probe(aspect, KeyCommand.of(command, key, arguments).words(), ValueCheck::contentOf);
  }

  private Probe part(int first, int last) {
    return new Probe(
        "value",
        List.of("GETRANGE", key, first, last),
        reply -> CACHED_COUNT.matcher(textOf(reply)).replaceFirst("$1"));
  }

  private Probe ranks(int first, int last) {
    return new Probe(
        "members", List.of("ZRANGE", key, first, last, "WITHSCORES"), ValueCheck::scoresIn);
  }

  /** Servers spell the same score differently. Adding zero makes -0 equal to 0. */
  private static List<?> scoresIn(Reply range) {
    List<Reply> elements = range.elements();
    return IntStream.range(0, elements.size())
        .<Object>mapToObj(
            i ->
                i % 2 == 0
                    ? textOf(elements.get(i))
                    : (Object)
                        (Double.parseDouble(elements.get(i).text().replace("inf", "Infinity"))
                            + 0.0))
        .toList();
  }

  /** Servers may order an object's members differently. */
  private static JsonElement jsonIn(Reply document) {
    return document.isNil() ? JsonNull.INSTANCE : JsonParser.parseString(textOf(document));
  }

  private static List<?> groupsIn(Reply groups) {
    return groups.elements().stream()
        .map(Reply::fields)
        .map(
            group ->
                GROUP_FIELDS.stream()
                    .map(name -> contentOf(requireNonNull(group.get(name))))
                    .toList())
        .toList();
  }

  private static Object contentOf(Reply reply) {
    return reply.isAggregate()
        ? reply.elements().stream().map(ValueCheck::contentOf).toList()
        : reply.isNil() ? Reply.Kind.NIL : textOf(reply);
  }

  private static String textOf(Reply reply) {
    return new String(reply.bytes(), ISO_8859_1);
  }
}
