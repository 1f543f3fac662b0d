package io.roostkv.server.command.family;

import static io.roostkv.server.command.Command.Flag.ADMIN;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.Glob;
import io.roostkv.server.config.InvalidSettingException;
import io.roostkv.server.config.Setting;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.resp.RequestParser;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Predicate;

/** Reading and changing the settings. */
final class ConfigCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          "server",
          Command.container(
              "CONFIG",
              "Works with the settings.",
              Command.of(
                      "CONFIG GET pattern [pattern ...]",
                      "Returns the settings that match some patterns.")
                  .flags(ADMIN)
                  .handledBy(ConfigCommands::get),
              Command.of(
                      "CONFIG SET setting value [setting value ...]",
                      "Changes some settings, all or none.")
                  .flags(ADMIN)
                  .handledBy(ConfigCommands::set),
              Command.of("CONFIG RESETSTAT", "Resets INFO's statistics. Metrics keep counting.")
                  .flags(ADMIN)
                  .handledBy(ConfigCommands::resetstat)));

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

  private static final int MAX_VALUE_BYTES = 4096;

  private ConfigCommands() {}

  private static void get(Call call) {

    Map<String, String> all = new TreeMap<>(FIXED);
    Settings.all()
        .forEach(setting -> all.put(setting.name(), call.server().config().text(setting)));
    Map<String, String> found = new TreeMap<>();
    for (int i = 2; i < call.size(); i++) {
      Predicate<String> matches = Glob.forNames(call.bytes(i));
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

  private static void set(Call call) {
    if (call.size() % 2 != 0) {
      throw CommandException.syntax();
    }
    Map<String, String> changes = new HashMap<>();
    for (int i = 2; i < call.size(); i += 2) {
      String name = call.excerpt(i).toLowerCase(Locale.ROOT);
      Optional<Setting<?>> setting = Settings.named(name);
      if (setting.isEmpty() && !FIXED.containsKey(name)) {
        throw new CommandException(
            "ERR Unknown option or number of arguments for CONFIG SET - '" + call.excerpt(i) + "'");
      } else if (setting.filter(Setting::live).isEmpty()) {
        throw refused(name, "can't set immutable config");
      } else if (call.request().length(i + 1) > MAX_VALUE_BYTES) {
        throw refused(name, "a value is limited to " + MAX_VALUE_BYTES + " bytes");
      } else if (changes.put(name, new String(call.bytes(i + 1), UTF_8)) != null) {
        throw refused(name, "duplicate parameter");
      }
    }
    try {
      call.server().config().change(changes);
    } catch (InvalidSettingException e) {
      throw refused(e.setting(), e.reason());
    }
    call.reply().ok();
  }

  private static CommandException refused(String name, String reason) {
    return new CommandException(
        "ERR CONFIG SET failed (possibly related to argument '" + name + "') - " + reason);
  }

  private static void resetstat(Call call) {
    call.server().traffic().reset();
    call.reply().ok();
  }
}
