package io.roostkv.server.command.family;

import static io.roostkv.server.command.Command.Flag.ADMIN;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.resp.RequestParser;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;

/** Reading the settings. */
final class ConfigCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          "server",
          Command.named("CONFIG", "Works with the settings.")
              .subcommands(
                  Command.named("CONFIG|GET", "Returns the settings that match some patterns.")
                      .arityAtLeast(3)
                      .flags(ADMIN)
                      .handledBy(ConfigCommands::get))
              .container());

  /** Redis settings that tools ask for, with the values that describe this server. */
  private static final Map<String, String> FIXED =
      Map.of(
          "save", "",
          "appendonly", "no",
          "databases", Integer.toString(Keyspace.DATABASES),
          "maxmemory", "0",
          "maxmemory-policy", "noeviction",
          "timeout", "0",
          "proto-max-bulk-len", Integer.toString(RequestParser.MAX_BULK_BYTES),
          "client-query-buffer-limit", Integer.toString(RequestParser.MAX_REQUEST_BYTES));

  private ConfigCommands() {}

  private static void get(Call call) {

    Map<String, String> all = new TreeMap<>(FIXED);
    Settings.all()
        .forEach(setting -> all.put(setting.name(), call.server().config().text(setting)));
    Map<String, String> found = new TreeMap<>();
    for (int i = 2; i < call.size(); i++) {
      Predicate<String> matches = Glob.forNames(call.request().copy(i));
      all.forEach(
          (name, value) -> {
            if (matches.test(name)) {
              found.put(name, value);
            }
          });
    }
    call.reply().map(found.size());
    found.forEach((name, value) -> call.reply().field(name).bulk(value.getBytes(UTF_8)));
  }
}
