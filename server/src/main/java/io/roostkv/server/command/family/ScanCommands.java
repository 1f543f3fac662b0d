package io.roostkv.server.command.family;

import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.Trait.LOCKS_ALL;
import static io.roostkv.server.command.Trait.WALKS_SHARDS;

import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.keyspace.KeyScanner;
import io.roostkv.server.value.catalog.ValueTypes;
import java.util.ArrayList;
import java.util.List;

/** Finding keys without knowing their names. */
final class ScanCommands {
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
              .handledBy(call -> call.reply().bulkOrNil(scanner(call).randomKey())));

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

  private static long collect(Call call, long cursor, ScanOptions options, List<byte[]> keys) {
    String wanted = options.type();
    return scanner(call)
        .scan(
            cursor,
            options.count(),
            (key, typeCode) -> {
              if (options.matches(key)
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
