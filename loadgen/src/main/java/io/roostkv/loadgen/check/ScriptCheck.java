package io.roostkv.loadgen.check;

import static io.roostkv.loadgen.check.Report.Section.BREAKS;
import static io.roostkv.loadgen.check.Report.Section.CHECKED;
import static io.roostkv.loadgen.check.Report.Section.UNCHECKED;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import io.roostkv.client.Reply;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/** Compiles functions and scripts on the embedded server, and judges what they name. */
final class ScriptCheck {
  private static final int MAX_SCRIPTS = 1000;

  private final Source source;
  private final EmbeddedRoost roost;
  private final CommandCheck commands;
  private final Report report;
  private final Set<String> scripts = new LinkedHashSet<>();
  private final Set<String> digests = new LinkedHashSet<>();

  ScriptCheck(Source source, EmbeddedRoost roost, CommandCheck commands, Report report) {
    this.source = source;
    this.roost = roost;
    this.commands = commands;
    this.report = report;
  }

  /** Keeps the script of a sampled request, if it has one. */
  void collect(List<String> words) {
    if (words.size() < 3 || scripts.size() + digests.size() >= MAX_SCRIPTS) {
      return;
    }
    switch (words.get(0).toLowerCase(Locale.ROOT)) {
      case "eval", "eval_ro" -> scripts.add(words.get(1));
      case "evalsha", "evalsha_ro" -> digests.add(words.get(1));
      case "script" -> {
        if (words.get(1).equalsIgnoreCase("load")) {
          scripts.add(words.get(2));
        }
      }
      default -> {}
    }
  }

  void checkScripts(long cachedCount) {
    for (String digest : digests) {
      Reply shown = source.call("SCRIPT", "SHOW", digest);
      if (Source.isUnknown(shown)) {
        break; // Only Valkey gives a script back.
      } else if (!Source.isError(shown)) {
        scripts.add(new String(shown.bytes(), ISO_8859_1));
      }
    }
    int checked = 0;
    for (String script : scripts) {
      byte[] bytes = script.getBytes(ISO_8859_1);
      String digest = roost.call("EVAL", "return redis.sha1hex(ARGV[1])", 0, bytes).text();
      Reply loaded = roost.call("SCRIPT", "LOAD", bytes);
      // One that the source has not cached either is simply a faulty script.
      if (!Source.isError(loaded)
          || !source.call("SCRIPT", "EXISTS", digest).toString().equals("[0]")) {
        check("the script " + digest, script, loaded);
        checked++;
      }
    }
    if (checked > 0) {
      report.add(CHECKED, "Scripts: %,d.", checked);
    }
    if (cachedCount > checked) {
      report.add(
          UNCHECKED,
          "The text of %,d of the %,d cached scripts: it was not in the sample. The commands that they have run are in the statistics.",
          cachedCount - checked,
          cachedCount);
    }
  }

  void checkFunctions() {
    Reply libraries = source.read("Functions", "FUNCTION", "LIST", "WITHCODE").orElse(null);
    if (libraries == null) {
      return;
    }
    for (Reply library : libraries.elements()) {
      byte[] code = requireNonNull(library.fields().get("library_code")).bytes();
      check(
          "the library " + library.fields().get("library_name"),
          new String(code, ISO_8859_1),
          roost.call("FUNCTION", "LOAD", code));
    }
    report.add(CHECKED, "Libraries of functions: %,d.", libraries.elements().size());
  }

  private void check(String name, String text, Reply loaded) {
    if (Source.isError(loaded)) {
      report.add(BREAKS, "Roost cannot load %s.", name);
      return;
    }
    var lua = new LuaSource(text);
    lua.calls().forEach(words -> commands.checkRequest(words, "in " + name));
    for (LuaSource.Member member : lua.members()) {
      // That one exists only while a library loads, which has just been tried.
      if (!member.name().equals("register_function") && !exists(member)) {
        report.add(BREAKS, "Roost lacks %s.%s, used in %s.", member.table(), member.name(), name);
      }
    }
    if (lua.computesCommands()) {
      report.add(UNCHECKED, "The commands whose names are computed in %s.", name);
    }
  }

  private boolean exists(LuaSource.Member member) {
    String probe = "return _G[ARGV[1]][ARGV[2]] ~= nil";
    return roost.call("EVAL", probe, 0, member.table(), member.name()).kind() == Reply.Kind.INTEGER;
  }
}
