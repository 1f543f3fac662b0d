package io.roostkv.server.admin;

import static io.roostkv.server.command.Flag.ADMIN;
import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.NOSCRIPT;
import static io.roostkv.server.command.Flag.STALE;
import static io.roostkv.server.command.Tip.ALL_NODES;
import static io.roostkv.server.command.Tip.ALL_SUCCEEDED;
import static java.util.Objects.requireNonNull;

import io.roostkv.server.bytes.Glob;
import io.roostkv.server.command.AccessControl;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.SetupChanges;
import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.ConfigFile;
import io.roostkv.server.config.InvalidSettingException;
import io.roostkv.server.config.RedisSettings;
import io.roostkv.server.config.Setting;
import io.roostkv.server.config.SettingText;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.curve.MissRatioCurve;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import io.roostkv.server.stats.ServerStats;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/** Reading and changing the settings. */
public record ConfigCommands(
    Config config,
    AccessControl access,
    ServerStats stats,
    MissRatioCurve curve,
    SetupChanges setup) {

  private static final int MAX_NAME_BYTES = 64;
  private static final int MAX_VALUE_BYTES = 32 << 10;

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.SERVER,
        Command.container(
            "CONFIG",
            "Works with the settings.",
            subcommand(
                    "GET pattern [pattern ...]", "Returns the settings that match some patterns.")
                .handledBy(this::get),
            subcommand(
                    "SET setting value [setting value ...]", "Changes some settings, all or none.")
                .secrets(ConfigCommands::isSecret)
                .tips(ALL_NODES, ALL_SUCCEEDED)
                .handledBy(this::set),
            subcommand(
                    "REWRITE", "Writes the settings that have changed into the configuration file.")
                .tips(ALL_NODES, ALL_SUCCEEDED)
                .handledBy(this::rewrite),
            subcommand("RESETSTAT", "Resets INFO's statistics. Metrics keep counting.")
                .tips(ALL_NODES, ALL_SUCCEEDED)
                .handledBy(this::resetstat)));
  }

  private static Command.Builder subcommand(String usage, String summary) {
    return Command.of("CONFIG " + usage, summary).flags(ADMIN, NOSCRIPT, LOADING, STALE);
  }

  private void get(Call call) {

    Map<String, String> all = new TreeMap<>();
    Stream.concat(Settings.all().stream(), RedisSettings.all())
        .filter(setting -> !setting.isRepeated())
        .forEach(setting -> all.put(setting.name(), config.text(setting)));
    RedisSettings.olderNames()
        .forEach(name -> all.put(name, requireNonNull(all.get(RedisSettings.canonical(name)))));
    Set<String> asked = new HashSet<>();
    for (int i = 2; i < call.size(); i++) {

      all.keySet().stream().filter(Glob.forNames(call.bytes(i))).forEach(asked::add);
    }
    all.keySet().retainAll(asked);
    call.reply().map(all.size());
    all.forEach((name, value) -> call.reply().field(name).bulk(SettingText.encode(value)));
  }

  private void set(Call call) {
    if (call.size() % 2 != 0) {
      throw CommandException.syntax();
    }
    Map<String, String> changes = new HashMap<>();
    for (int i = 2; i < call.size(); i += 2) {
      String name = RedisSettings.canonical(call.excerpt(i));
      Optional<Setting<?>> setting = Settings.named(name);
      if (setting.isEmpty()) {
        throw new CommandException(
            "ERR Unknown option or number of arguments for CONFIG SET - '" + call.excerpt(i) + "'");
      } else if (setting.filter(Setting::live).isEmpty()) {
        throw refused(name, "can't set immutable config");
      } else if (call.request().length(i + 1) > MAX_VALUE_BYTES) {
        throw refused(name, "a value is limited to " + MAX_VALUE_BYTES + " bytes");
      }
      String value = SettingText.decode(call.bytes(i + 1));
      if (!setting.get().isSecret() && !SettingText.isUtf8(value)) {
        throw refused(name, "must be UTF-8");
      } else if (changes.put(name, value) != null) {
        throw refused(name, "duplicate parameter");
      }
    }
    setup.run(
        call,
        SetupChanges.Kind.SETTING,
        () -> {
          try {
            config.change(changes);
          } catch (InvalidSettingException e) {
            throw refused(e.setting(), e.reason());
          }
          return ReplyWriter::ok;
        });
  }

  private static boolean isSecret(Request request, int argument) {
    return argument > 2
        && Settings.named(RedisSettings.canonical(request.excerpt(argument - 1, MAX_NAME_BYTES)))
            .filter(Setting::isSecret)
            .isPresent();
  }

  private static CommandException refused(String name, String reason) {
    return new CommandException(
        "ERR CONFIG SET failed (possibly related to argument '" + name + "') - " + reason);
  }

  private void resetstat(Call call) {
    stats.reset();
    curve.resetCounts();
    call.reply().ok();
  }

  private void rewrite(Call call) {
    Path file =
        config
            .file()
            .orElseThrow(
                () -> new CommandException("ERR The server is running without a config file"));
    try {
      synchronized (config) {
        access.recordInSettings();
        ConfigFile.rewrite(file, config.changes());
        setup.matchesFile(SetupChanges.Kind.SETTING);
        if (config.get(AccessSettings.ACLFILE).isEmpty()) {
          setup.matchesFile(SetupChanges.Kind.USER);
        }
      }
    } catch (IOException | IllegalArgumentException e) {
      throw new CommandException("ERR Rewriting config file: " + e.getMessage());
    }
    call.reply().ok();
  }
}
