package io.roostkv.loadgen.report;

import static io.roostkv.common.TextTable.format;
import static java.util.stream.Collectors.joining;

import com.google.gson.JsonObject;
import io.roostkv.hashing.check.CheckReport;
import java.util.List;

/**
 * The reports of the tables and families that were checked together.
 *
 * @param notes what the checks cannot show, in sentences
 */
public record CheckSummary(List<CheckReport> reports, List<String> notes) {
  public boolean passed() {
    return reports.stream().allMatch(CheckReport::passed);
  }

  public String text() {
    return (reports.size() == 1 ? "" : conclusion() + "\n\n")
        + reports.stream().map(CheckReport::toString).collect(joining("\n"))
        + notes.stream().map(note -> "\n" + note + "\n").collect(joining());
  }

  public JsonObject json() {
    var json = new JsonObject();
    json.addProperty("conclusion", conclusion());
    json.addProperty("passed", passed());
    Json.tree(this).asMap().forEach(json::add);
    return json;
  }

  private String conclusion() {
    if (reports.size() == 1) {
      return reports.get(0).conclusion();
    }
    List<String> failed =
        reports.stream().filter(report -> !report.passed()).map(CheckReport::subject).toList();
    return failed.isEmpty()
        ? format(
            "Passed: all %d pass every check (%s).",
            reports.size(), reports.stream().map(CheckReport::subject).collect(joining(", ")))
        : format(
            "Failed: %d of %d did not pass (%s).",
            failed.size(), reports.size(), String.join(", ", failed));
  }
}
