package io.roostkv.loadgen.check;

import static io.roostkv.loadgen.check.Report.Section.BREAKS;
import static io.roostkv.loadgen.check.Report.Section.CAUTION;
import static io.roostkv.loadgen.check.Report.Section.CHECKED;

import io.roostkv.client.Reply;
import io.roostkv.server.tools.SettingSupport;
import java.util.ArrayList;
import java.util.TreeMap;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/** Judges the source's settings, and the commands and categories in its users' rules. */
final class SettingsCheck {
  private static final Pattern COMMAND_RULE = Pattern.compile("(?<=[ (])[+-]@?[\\w.|-]+(?=[ )]|$)");

  private SettingsCheck() {}

  static void checkSettings(Source source, boolean isCluster, Report report) {
    Reply all = source.read("Settings", "CONFIG", "GET", "*").orElse(null);
    if (all == null) {
      return;
    }
    var settings = new TreeMap<String, Reply>();
    all.fields().forEach((name, value) -> settings.put(SettingSupport.canonicalName(name), value));
    settings.keySet().removeIf(name -> !isCluster && name.startsWith("cluster-"));
    var ignored = new ArrayList<String>();
    var unknown = new ArrayList<String>();
    settings.forEach(
        (name, value) -> {
          switch (SettingSupport.of(name, value.bytes())) {
            case REFUSED -> report.add(BREAKS, "Roost would not start with this %s.", name);
            case IGNORED -> ignored.add(name);
            case UNKNOWN -> unknown.add(name);
            case ACCEPTED -> {}
          }
        });
    if (!ignored.isEmpty()) {
      report.add(
          CAUTION,
          "Roost would ignore the values of these settings: %s.",
          String.join(", ", ignored));
    }
    if (!unknown.isEmpty()) {
      report.add(
          CAUTION,
          "Roost does not know these settings, and would not start if redis.conf has one: %s.",
          String.join(", ", unknown));
    }
    report.add(CHECKED, "Settings: %,d.", settings.size());
  }

  static void checkUsers(Source source, EmbeddedRoost roost, Report report) {
    Reply users = source.read("Users' rules", "ACL", "LIST").orElse(null);
    if (users == null) {
      return;
    }
    users.elements().stream()
        .map(user -> user.text().replaceFirst("^user \\S+", ""))
        .flatMap(rules -> COMMAND_RULE.matcher(rules).results())
        .map(MatchResult::group)
        .distinct()
        .filter(rule -> Source.isError(roost.call("ACL", "SETUSER", "trial", "reset", rule)))
        .forEach(rule -> report.add(BREAKS, "Roost would refuse the ACL rule %s.", rule));
    report.add(CHECKED, "Users: %,d.", users.elements().size());
  }
}
