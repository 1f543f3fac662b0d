package io.roostkv.server.type.generic;

import static io.roostkv.server.command.Flag.READONLY;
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
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.keyspace.KeyScanner;
import io.roostkv.server.type.common.ScanOptions;
import io.roostkv.server.type.list.ListValue;
import java.util.ArrayList;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Finding keys without knowing their names. */
public final class ScanCommands {
  private static final int MAX_DRAWS = 100;

  private final @Nullable ClusterNode cluster;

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
    list(
        call,
        cursor,
        ScanOptions.parse(call, 2, true),
        (next, count) -> ScanOptions.header(call, next, count));
  }

  private void keys(Call call) {
    list(
        call,
        0,
        new ScanOptions(Long.MAX_VALUE, call.bytes(1), null),
        (next, count) -> call.reply().array(count));
  }

  /**
   * The keys wait in pages until their number is known. A second walk could find others, as a scan
   * holds one lock at a time and a cluster's slots can move.
   *
   * @param header starts the reply, given the next cursor and the number of keys
   */
  private void list(Call call, long cursor, ScanOptions options, BiConsumer<Long, Long> header) {
    try (var keys = new ListValue(call.keyspace(), null)) {
      long next = collect(call, cursor, options, keys::add);
      header.accept(next, keys.size());
      keys.forEach(0, keys.size(), false, key -> call.reply().storedBulk(key, 0, key.length()));
    }
  }

  private void randomKey(Call call) {
    for (int draw = 0; draw < MAX_DRAWS; draw++) {
      byte[] key = scanner(call).randomKey();
      if (key == null || isShown(call, key)) {
        call.reply().bulkOrNil(key);
        return;
      }
    }
    // Nearly all keys are on their way to or from another node.
    var keys = new ArrayList<byte[]>();
    long cursor = 0;
    do {
      cursor = collect(call, cursor, new ScanOptions(MAX_DRAWS, null, null), keys::add);
    } while (cursor != 0 && keys.isEmpty());
    call.reply().bulkOrNil(keys.isEmpty() ? null : keys.get(0));
  }

  private boolean isShown(Call call, byte[] key) {
    return cluster == null || cluster.shows(key);
  }

  private long collect(Call call, long cursor, ScanOptions options, Consumer<byte[]> out) {
    String wanted = options.type();
    return scanner(call)
        .scan(
            cursor,
            options.count(),
            (key, typeCode) -> {
              if (options.matches(key)
                  && isShown(call, key)
                  && (wanted == null
                      || wanted.equalsIgnoreCase(
                          call.keyspace().types().withCode(typeCode).name()))) {
                out.accept(key);
              }
            });
  }

  private static KeyScanner scanner(Call call) {
    return call.keyspace().scanner(call.session().database());
  }
}
