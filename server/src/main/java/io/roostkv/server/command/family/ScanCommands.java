package io.roostkv.server.command.family;

import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.Trait.LOCKS_ALL;
import static io.roostkv.server.command.Trait.WALKS_SHARDS;

import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.keyspace.KeyScanner;
import io.roostkv.server.value.catalog.ValueTypes;
import java.util.ArrayList;
import java.util.List;

/** Finding keys without knowing their names. */
final class ScanCommands {
  private static final int MAX_DRAWS = 100;

  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.GENERIC,
          Command.of(
                  "SCAN cursor [MATCH pattern] [COUNT count] [TYPE type]",
                  "Returns some keys, and a cursor for the next call.")
              .flags(READONLY)
              .traits(WALKS_SHARDS)
              .handledBy(ScanCommands::scan),
          Command.of("KEYS pattern", "Returns every key that matches a pattern.")
              .flags(READONLY)
              .categories(AclCategory.KEYSPACE, AclCategory.DANGEROUS)
              .traits(LOCKS_ALL)
              .handledBy(ScanCommands::keys),
          Command.of("RANDOMKEY", "Returns some key.")
              .flags(READONLY)
              .traits(WALKS_SHARDS)
              .handledBy(ScanCommands::randomKey));

  private ScanCommands() {}

  private static void scan(Call call) {
    long cursor = ScanOptions.cursor(call, 1);
    var keys = new ArrayList<byte[]>();
    ScanOptions.reply(call, collect(call, cursor, ScanOptions.parse(call, 2, true), keys), keys);
  }

  private static void keys(Call call) {
    var keys = new ArrayList<byte[]>();
    collect(call, 0, new ScanOptions(Long.MAX_VALUE, call.bytes(1), null), keys);
    call.reply().bulks(keys);
  }

  private static void randomKey(Call call) {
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
      cursor = collect(call, cursor, new ScanOptions(MAX_DRAWS, null, null), keys);
    } while (cursor != 0 && keys.isEmpty());
    call.reply().bulkOrNil(keys.isEmpty() ? null : keys.get(0));
  }

  private static boolean isShown(Call call, byte[] key) {
    ClusterNode cluster = call.server().cluster();
    return cluster == null || cluster.shows(key);
  }

  private static long collect(Call call, long cursor, ScanOptions options, List<byte[]> keys) {
    String wanted = options.type();
    return scanner(call)
        .scan(
            cursor,
            options.count(),
            (key, typeCode) -> {
              if (options.matches(key)
                  && isShown(call, key)
                  && (wanted == null
                      || wanted.equalsIgnoreCase(ValueTypes.withCode(typeCode).name()))) {
                keys.add(key);
              }
            });
  }

  private static KeyScanner scanner(Call call) {
    return call.keyspace().scanner(call.session().database());
  }
}
