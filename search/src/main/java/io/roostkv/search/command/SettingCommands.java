package io.roostkv.search.command;

import io.roostkv.search.text.Bytes;
import io.roostkv.search.text.Errors;
import io.roostkv.server.bytes.Glob;
import io.roostkv.server.command.Call;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.InvalidSettingException;
import io.roostkv.server.config.SearchSettings;
import io.roostkv.server.config.Setting;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;

/** FT.CONFIG, which has older names for the {@link SearchSettings}. */
final class SettingCommands {
  private static final Map<String, Setting<Integer>> SETTINGS =
      new TreeMap<>(
          Map.of(
              "TIMEOUT", SearchSettings.TIMEOUT,
              "DEFAULT_DIALECT", SearchSettings.DEFAULT_DIALECT,
              "MAXSEARCHRESULTS", SearchSettings.MAX_SEARCH_RESULTS));

  private final Config config;

  SettingCommands(Config config) {
    this.config = config;
  }

  void get(Call call) {
    Predicate<String> isAsked = Glob.forNames(call.bytes(2));
    var values = new LinkedHashMap<String, String>();
    SETTINGS.forEach(
        (name, setting) -> {
          if (isAsked.test(Bytes.lower(name))) {
            values.put(name, config.text(setting));
          }
        });
    Replies.write(
        call.reply(),
        call.reply().isResp3()
            ? values
            : values.entrySet().stream().map(it -> List.of(it.getKey(), it.getValue())).toList());
  }

  void set(Call call) {
    Setting<Integer> setting = SETTINGS.get(Bytes.upper(call.excerpt(2)));
    if (setting == null) {
      throw Errors.of("Invalid option");
    }
    try {
      config.change(Map.of(setting.name(), call.excerpt(3)));
    } catch (InvalidSettingException e) {
      throw Errors.of("Invalid value: %s", e.reason());
    }
    call.reply().ok();
  }
}
