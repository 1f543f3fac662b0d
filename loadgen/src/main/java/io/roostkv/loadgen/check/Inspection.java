package io.roostkv.loadgen.check;

import static io.roostkv.loadgen.check.Report.Section.CAUTION;
import static io.roostkv.loadgen.check.Report.Section.CHECKED;
import static io.roostkv.loadgen.check.Report.Section.UNCHECKED;

import io.roostkv.client.Reply;
import java.time.Duration;
import java.util.List;
import java.util.Map;

/** Runs all checks, in an order that keeps their own commands out of what they judge. */
final class Inspection {
  private static final String SLOW_LOG_ENTRIES = "128";

  private final Source source;
  private final EmbeddedRoost roost;
  private final Report report;

  Inspection(Source source, EmbeddedRoost roost, Report report) {
    this.source = source;
    this.roost = roost;
    this.report = report;
  }

  /** Returns whether the source told which commands are in use, the least that a verdict needs. */
  boolean run(Duration monitorTime, int keys) throws InterruptedException {
    Map<String, String> statistics = source.info("The commands in use", "commandstats");
    var docs =
        new CommandDocs(
            source.read("Options", "COMMAND", "DOCS").map(Reply::fields).orElse(Map.of()));
    var commands = new CommandCheck(statistics, docs, roost, report);
    commands.checkStatistics();
    boolean isCluster = checkRole();
    // MONITOR hides administrative commands, and the statistics do not tell DEBUG's apart.
    source.read("Slow commands", "SLOWLOG", "GET", SLOW_LOG_ENTRIES).stream()
        .flatMap(log -> log.elements().stream())
        .map(entry -> entry.elements().get(3).elements().stream().map(Reply::text).toList())
        .forEach(words -> commands.checkName(words, "in the slow log"));

    var scripts = new ScriptCheck(source, roost, commands, report);
    for (List<String> words : MonitorSample.take(source, monitorTime, report)) {
      commands.checkRequest(words, "in live traffic");
      scripts.collect(words);
    }
    Map<String, String> memory = source.info("Cached scripts and memory in use", "memory");
    scripts.checkScripts(Long.parseLong(memory.getOrDefault("number_of_cached_scripts", "0")));
    scripts.checkFunctions();
    commands.noteUnseenOptions();

    SettingsCheck.checkSettings(source, isCluster, report);
    SettingsCheck.checkUsers(source, roost, report);
    noteModules();
    new DataCheck(source, roost, report).run(keys, memory);
    return !statistics.isEmpty();
  }

  /** Notes what this server cannot tell of others, and returns whether it is a cluster's node. */
  private boolean checkRole() {
    if ("slave".equals(source.info("The server's role", "replication").get("role"))) {
      report.add(UNCHECKED, "What clients send to the primary: this is a replica. Check that too.");
    }
    boolean isCluster = "1".equals(source.info("Cluster mode", "cluster").get("cluster_enabled"));
    if (isCluster) {
      report.add(UNCHECKED, "The cluster's other nodes: check each of them.");
      report.add(CAUTION, "Roost cannot follow a Redis Cluster, so a client must copy the keys.");
      source.call("READONLY"); // Or else a replica would redirect each read.
    }
    return isCluster;
  }

  /** A module matters only through its commands and types, which the other checks find. */
  private void noteModules() {
    source.read("Modules", "MODULE", "LIST").stream()
        .flatMap(modules -> modules.elements().stream())
        .forEach(
            module ->
                report.add(
                    CHECKED,
                    "The module %s is loaded. Roost has its own JSON, search, sketches and vector sets, so this matters only for commands and types under \"Would break\".",
                    String.valueOf(module.fields().get("name"))));
  }
}
