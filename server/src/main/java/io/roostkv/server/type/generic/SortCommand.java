package io.roostkv.server.type.generic;

import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.OW;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.KeySpec.keyAt;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.command.AccessControl;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.KeySpec;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.type.list.ListValue;

/** SORT. A pattern with a wildcard can name any key, so such a request takes every lock. */
public final class SortCommand {
  private static final KeySpec PATTERNS = KeySpec.keyFoundBy(request -> KeySpec.ABSENT, RO, ACCESS);

  private static final byte[] NOTHING = {};

  private final AccessControl access;

  public SortCommand(AccessControl access) {
    this.access = access;
  }

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.GENERIC,
        Command.of(
                "SORT key [BY pattern] [LIMIT offset count] [GET pattern ...] [ASC|DESC] [ALPHA] [STORE destination]",
                "Returns or stores the elements of a list, set or sorted set in order.")
            .flags(WRITE, DENYOOM)
            .keys(
                keyAt(1, RO, ACCESS),
                PATTERNS,
                KeySpec.keyFoundBy(SortOptions::destination, OW, UPDATE))
            .locksAllIf(SortOptions::namesOtherKeys)
            .categories(
                AclCategory.SET, AclCategory.SORTEDSET, AclCategory.LIST, AclCategory.DANGEROUS)
            .notifies(Notification.store(EventClass.LIST, "sortstore"))
            .handledBy(this::sort),
        Command.of(
                "SORT_RO key [BY pattern] [LIMIT offset count] [GET pattern ...] [ASC|DESC] [ALPHA]",
                "Like SORT, without STORE.")
            .flags(READONLY)
            .keys(keyAt(1, RO, ACCESS), PATTERNS)
            .locksAllIf(SortOptions::namesOtherKeys)
            .categories(
                AclCategory.SET, AclCategory.SORTEDSET, AclCategory.LIST, AclCategory.DANGEROUS)
            .handledBy(this::sort));
  }

  private void sort(Call call) {
    var options = new SortOptions(call);
    boolean sortsByPattern = options.sorts && options.by != null;
    if ((sortsByPattern || !options.gets.isEmpty())
        && !access.mayReadAnyKey(call.session().user(), call.request())) {
      throw new CommandException(
          "ERR "
              + (sortsByPattern ? "BY" : "GET")
              + " option of SORT denied due to insufficient ACL permissions.");
    }
    try (var selection = SortSelection.of(call, options)) {
      if (options.stores) {
        store(call, options, selection);
      } else {
        reply(call, options, selection);
      }
    }
  }

  private static void store(Call call, SortOptions options, SortSelection selection) {
    try (var list = new ListValue(call.keyspace(), null)) {
      selection.forEach(
          element -> {
            if (options.gets.isEmpty()) {
              list.add(element);
            }
            options.gets.forEach(
                get -> list.add(requireNonNullElse(get.lookUp(call, element), NOTHING)));
          });
      list.storeIn(call.entry(1), Entry.NO_DEADLINE);
      call.reply().integer(list.size());
    }
  }

  private static void reply(Call call, SortOptions options, SortSelection selection) {
    call.reply().array(selection.size() * Math.max(1, options.gets.size()));
    selection.forEach(
        element -> {
          if (options.gets.isEmpty()) {
            call.reply().bulk(element);
          }
          options.gets.forEach(get -> get.reply(call, element));
        });
  }
}
