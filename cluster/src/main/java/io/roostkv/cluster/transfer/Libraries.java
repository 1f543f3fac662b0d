package io.roostkv.cluster.transfer;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import io.roostkv.client.Reply;
import io.roostkv.server.bytes.ByteString;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Libraries of functions: their sources by their names. */
public record Libraries(Map<String, ByteString> sources) {
  public static final Libraries NONE = new Libraries(Map.of());
  public static final List<String> LIST_COMMAND = List.of("FUNCTION", "LIST", "WITHCODE");

  private static final Pattern NAME = Pattern.compile("(?i)#![^\\n]*?\\s[\"']?name=[\"']?(\\w+)");

  /** Reads a reply to {@link #LIST_COMMAND}. */
  public static Libraries parse(Reply list) {
    return list.elements().stream()
        .map(library -> of(requireNonNull(library.fields().get("library_code")).bytes()))
        .reduce(NONE, Libraries::plus);
  }

  public static Libraries of(byte[] source) {
    Matcher name = NAME.matcher(new String(source, ISO_8859_1));
    refuseIf(!name.lookingAt(), "a library of functions has no name");
    return new Libraries(Map.of(name.group(1), new ByteString(source)));
  }

  /** Those that a cluster has. */
  public static Libraries in(Target target) {
    return parse(target.primaries().ask(0, LIST_COMMAND.toArray()));
  }

  /** These and the others. Where a name is in both, this one's source stays. */
  public Libraries plus(Libraries others) {
    var all = new TreeMap<>(others.sources);
    all.putAll(sources);
    return new Libraries(all);
  }

  /** The names under which {@code others} has a different source. */
  public List<String> conflictsWith(Libraries others) {
    return differingFrom(others)
        .map(Map.Entry::getKey)
        .filter(others.sources::containsKey)
        .toList();
  }

  /**
   * Gives the target these libraries in place of {@code old} ones, and leaves any others. Every
   * primary is told, because nodes of an older release do not share their libraries.
   */
  public void replace(Libraries old, Target target) {
    // Deletions come first, since a function may have moved from one library to another.
    old.differingFrom(this).forEach(library -> delete(library.getKey(), target.primaries()));
    differingFrom(old)
        .forEach(
            library ->
                target
                    .primaries()
                    .askEach("FUNCTION", "LOAD", "REPLACE", library.getValue().bytes()));
  }

  /** Those that {@code others} lacks, or has with another source. */
  public Stream<Map.Entry<String, ByteString>> differingFrom(Libraries others) {
    return sources.entrySet().stream()
        .filter(library -> !others.sources.entrySet().contains(library));
  }

  private static void delete(String name, Primaries primaries) {
    for (int slot : Primaries.slotOfEachShard(primaries.refresh()).values()) {
      var delete = new KeyCommand(slot, List.of("FUNCTION", "DELETE", name));
      Reply reply = primaries.send(List.of(delete)).get(0);
      if (!reply.toString().contains("Library not found")) {
        Primaries.check(delete, reply);
      }
    }
  }
}
