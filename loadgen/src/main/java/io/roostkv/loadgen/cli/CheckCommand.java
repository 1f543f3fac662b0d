package io.roostkv.loadgen.cli;

import static java.util.Objects.requireNonNullElse;

import io.roostkv.hashing.Named;
import io.roostkv.hashing.catalog.Catalog;
import io.roostkv.hashing.check.CheckReport;
import io.roostkv.hashing.check.Checker;
import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.hashing.table.TableKinds;
import io.roostkv.loadgen.report.CheckSummary;
import io.roostkv.loadgen.report.Json;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Runs the {@link Checker} on a plugin's tables and families, or on built-in ones. */
@Command(
    name = "check",
    description =
        "Checks a table against a plain map, and a hash family against a random function. It needs no server.")
@SuppressWarnings("NullAway.Init") // Picocli sets the spec.
final class CheckCommand implements Callable<Integer> {
  private static final String LIMITS =
      "These checks cannot find collisions that are built from a function's insides, as those of rapidhash and murmur3 are. A pass does not show that a family resists an attacker.";

  @CommandLine.Spec private CommandLine.Model.CommandSpec spec;

  @Parameters(
      paramLabel = "JAR|NAME",
      description =
          "A plugin, or the name of a table or family. All of a plugin is checked, unless you name a part of it.")
  private @Nullable List<String> targets;

  @Option(
      names = "--plugin",
      paramLabel = "FILE",
      description = "A plugin, whatever its file name.")
  private @Nullable List<Path> plugins;

  @Option(names = "--seed", paramLabel = "N", description = "Decides keys, steps and functions.")
  private long seed = 1;

  @Option(
      names = "--timeout",
      paramLabel = "TIME",
      defaultValue = "30s",
      description = "How long one check may take before it counts as hanging.")
  private Duration timeout = Duration.ZERO;

  @Option(
      names = "--json",
      paramLabel = "FILE",
      description = "Writes the result as JSON; - is standard output.")
  private @Nullable Path json;

  private record Selection(List<TableKind> tables, List<HashFamily> families) {}

  @Override
  public Integer call() {
    var jars = new ArrayList<>(requireNonNullElse(plugins, List.of()));
    var names = new ArrayList<String>();
    for (String target : requireNonNullElse(targets, List.<String>of())) {
      // No name has a dot or a slash.
      if (target.matches(".*[./\\\\].*")) {
        jars.add(Path.of(target));
      } else {
        names.add(target);
      }
    }
    Outputs<CheckSummary> results =
        new Outputs<>(spec.commandLine(), CheckSummary::text)
            .add(json, summary -> Json.text(summary.json()));
    jars.forEach(results::sparing);

    CheckSummary summary;
    try (var catalog = Catalog.load(jars)) {
      summary = check(select(catalog, names));
    }
    results.write(summary);
    return summary.passed() ? 0 : LoadgenMain.FAILED;
  }

  private CheckSummary check(Selection selection) {
    var checker = new Checker(seed, timeout);
    var reports = new ArrayList<CheckReport>();
    try (var progress = new Progress(spec.commandLine().getErr())) {
      for (TableKind table : selection.tables) {
        progress.show("checking " + table.name());
        reports.add(checker.checkTable(table));
      }
      for (HashFamily family : selection.families) {
        progress.show("checking " + family.name());
        reports.add(checker.checkFamily(family));
      }
    }
    return new CheckSummary(reports, selection.families.isEmpty() ? List.of() : List.of(LIMITS));
  }

  private static Selection select(Catalog catalog, List<String> names) {
    var tables = new ArrayList<>(catalog.tables());
    var families = new ArrayList<>(catalog.families());
    tables.removeAll(TableKinds.BUILT_IN.all());
    families.removeAll(HashFamilies.BUILT_IN.all());
    if (names.stream().anyMatch(name -> has(tables, name) || has(families, name))) {
      tables.clear();
      families.clear();
    }
    for (String name : names) {
      boolean isTable = has(catalog.tables(), name);
      if (isTable) {
        tables.add(catalog.table(name));
      }
      // A table and a family may share a name.
      if (!isTable || has(catalog.families(), name)) {
        families.add(family(catalog, name));
      }
    }
    if (tables.isEmpty() && families.isEmpty()) {
      throw new IllegalArgumentException(
          "nothing to check: give a jar whose service files name a table or family, or a name such as cuckoo or siphash");
    }
    return new Selection(
        tables.stream().distinct().toList(), families.stream().distinct().toList());
  }

  private static HashFamily family(Catalog catalog, String name) {
    try {
      return catalog.family(name);
    } catch (IllegalArgumentException e) {
      List<String> tables = catalog.tables().stream().map(Named::name).toList();
      throw new IllegalArgumentException(
          "'%s' is no jar, table or family: the tables are %s, and a family %s"
              .formatted(name, String.join(", ", tables), e.getMessage()),
          e);
    }
  }

  private static boolean has(List<? extends Named> variants, String name) {
    return variants.stream().anyMatch(variant -> variant.name().equalsIgnoreCase(name));
  }
}
