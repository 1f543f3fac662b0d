package io.roostkv.server.type.generic;

import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.command.Tip.ALL_SHARDS;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT_ORDER;
import static io.roostkv.server.command.Tip.SPECIAL_REQUEST;
import static io.roostkv.server.command.Tip.SPECIAL_RESPONSE;
import static io.roostkv.server.command.Trait.LOCKS_ALL;
import static io.roostkv.server.command.Trait.WALKS_SHARDS;

import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.KeyFlag;
import io.roostkv.server.command.KeySpec;
import io.roostkv.server.keyspace.KeyScanner;
import io.roostkv.server.keyspace.ValueTypes;
import io.roostkv.server.platform.RandomIds;
import io.roostkv.server.type.common.ScanOptions;
import io.roostkv.server.type.list.ListValue;
import java.util.ArrayList;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Finding keys without knowing their names. */
public final class ScanCommands {
  private static final int MAX_DRAWS = 100;

  private final @Nullable ClusterNode cluster;

  // A local cursor means nothing to another node, or after a restart.
  private final String incarnation = RandomIds.next().substring(0, 8);

  public ScanCommands(@Nullable ClusterNode cluster) {
    this.cluster = cluster;
  }

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.GENERIC,
        Command.of(
                "SCAN cursor [MATCH pattern] [COUNT count] [TYPE type]",
                "Returns some keys, and a cursor for the next call.")
            .flags(READONLY)
            .traits(WALKS_SHARDS)
            .tips(NONDETERMINISTIC_OUTPUT, SPECIAL_REQUEST, SPECIAL_RESPONSE)
            .handledBy(this::scan),
        Command.of(
                "CLUSTERSCAN cursor [MATCH pattern] [COUNT count] [TYPE type] [SLOT slot]",
                "Like SCAN, for a whole cluster. Its cursor leads to the next node.")
            .flags(READONLY)
            .keys(
                keyAt(1, KeyFlag.NOT_KEY)
                    .foundBy(request -> request.is(1, "0") ? KeySpec.ABSENT : 1))
            .traits(WALKS_SHARDS)
            .tips(NONDETERMINISTIC_OUTPUT, SPECIAL_REQUEST, SPECIAL_RESPONSE)
            .handledBy(this::clusterScan),
        Command.of("KEYS pattern", "Returns every key that matches a pattern.")
            .flags(READONLY)
            .categories(AclCategory.KEYSPACE, AclCategory.DANGEROUS)
            .traits(LOCKS_ALL)
            .tips(ALL_SHARDS, NONDETERMINISTIC_OUTPUT_ORDER)
            .handledBy(this::keys),
        Command.of("RANDOMKEY", "Returns some key.")
            .flags(READONLY)
            .traits(WALKS_SHARDS)
            .tips(ALL_SHARDS, SPECIAL_RESPONSE, NONDETERMINISTIC_OUTPUT)
            .handledBy(this::randomKey));
  }

  private void scan(Call call) {
    long cursor = ScanOptions.cursor(call, 1);
    ScanOptions options = ScanOptions.parse(call, 2, true);
    list(
        call, cursor, options, key -> true, (next, count) -> ScanOptions.header(call, next, count));
  }

  private void clusterScan(Call call) {
    if (cluster == null) {
      throw new CommandException("ERR This instance has cluster support disabled");
    }
    var scan = new ClusterScan(call, cluster, incarnation);
    if (scan.isOpening()) {
      scan.replyWithFirstCursor();
    } else {
      list(call, scan.localCursor(), scan.options, scan::covers, scan::header);
    }
  }

  private void keys(Call call) {
    var options = new ScanOptions(Long.MAX_VALUE, call.bytes(1), null, true);
    list(call, 0, options, key -> true, (next, count) -> call.reply().array(count));
  }

  /**
   * The reply must start with the number of keys, so they are first collected off the heap. Walking
   * twice, as {@code Listing} does, could find different keys, because a scan holds one lock at a
   * time and a cluster's slots can move.
   *
   * @param header starts the reply, given the next cursor and the number of keys
   */
  private void list(
      Call call,
      long cursor,
      ScanOptions options,
      Predicate<byte[]> wanted,
      BiConsumer<Long, Long> header) {
    try (var keys = new ListValue(call.keyspace(), null)) {
      long next =
          collect(
              call,
              cursor,
              options,
              key -> {
                if (wanted.test(key)) {
                  keys.add(key);
                }
              });
      header.accept(next, keys.size());
      keys.forEach(0, keys.size(), false, key -> call.reply().storedBulk(key, 0, key.length()));
    }
  }

  private void randomKey(Call call) {
    for (int draw = 0; draw < MAX_DRAWS; draw++) {
      byte[] key = scanner(call).randomKey();
      if (key == null || isShown(key)) {
        call.reply().bulkOrNil(key);
        return;
      }
    }
    // Every draw hit a key that is hidden because its slot is moving, so scan for a visible one.
    var keys = new ArrayList<byte[]>();
    long cursor = 0;
    do {
      cursor = collect(call, cursor, new ScanOptions(MAX_DRAWS, null, null, true), keys::add);
    } while (cursor != 0 && keys.isEmpty());
    call.reply().bulkOrNil(keys.isEmpty() ? null : keys.get(0));
  }

  private boolean isShown(byte[] key) {
    return cluster == null || cluster.shows(key);
  }

  private long collect(Call call, long cursor, ScanOptions options, Consumer<byte[]> out) {
    String wanted = options.type();
    ValueTypes types = call.keyspace().types();
    return scanner(call)
        .scan(
            cursor,
            options.count(),
            (key, typeCode) -> {
              if (options.matches(key)
                  && isShown(key)
                  && (wanted == null || wanted.equalsIgnoreCase(types.withCode(typeCode).name()))) {
                out.accept(key);
              }
            });
  }

  private static KeyScanner scanner(Call call) {
    return call.keyspace().scanner(call.session().database());
  }
}
