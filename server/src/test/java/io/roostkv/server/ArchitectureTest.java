package io.roostkv.server;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.Dependency;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final String SERVER = "io.roostkv.server";
  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("io.roostkv.server", "io.roostkv.hashing");

  /**
   * What each package may import besides the leaves, as docs/architecture.md draws it. What those
   * may import, it may too.
   */
  private static final Map<String, List<String>> ARROWS =
      Map.ofEntries(
          entry("cli", List.of("")),
          entry("", List.of("metrics", "net", "script")),
          entry("script", List.of("command")),
          entry("notification", List.of("pubsub", "journal", "config")),
          entry("tracking", List.of("pubsub", "keyspace")),
          entry("tools", List.of("cli")),
          entry("metrics", List.of("replication")),
          entry("replication", List.of("storage")),
          entry("storage", List.of("exec")),
          entry("net", List.of("exec")),
          entry("exec", List.of("command")),
          entry("command", List.of("session", "blocking", "notification", "stats", "snapshot")),
          entry("blocking", List.of("keyspace")),
          entry("session", List.of("acl", "tracking", "config")),
          entry("journal", List.of("keyspace")),
          entry("snapshot", List.of("value")),
          entry("value", List.of("keyspace", "rdb")),
          entry("keyspace", List.of("shard")),
          entry("shard", List.of()),
          entry("acl", List.of()),
          entry("pubsub", List.of()),
          entry("stats", List.of()),
          entry("config", List.of()),
          entry("rdb", List.of()));

  private static final Set<String> LEAVES = Set.of("resp", "bytes", "platform");

  @Test
  void everyPackageImportsOnlyWhatIsBelowIt() {
    for (JavaClass type : CLASSES) {
      if (type.getPackageName().startsWith(SERVER)) {
        String layer = layerOf(type);
        assertThat(
                type.getDirectDependenciesFromSelf().stream()
                    .map(Dependency::getTargetClass)
                    .filter(target -> target.getPackageName().startsWith(SERVER))
                    .map(ArchitectureTest::layerOf))
            .as(type.getName())
            .isSubsetOf(LEAVES.contains(layer) ? Set.of(layer) : allowedFor(layer));
      }
    }
  }

  @Test
  void onlyTheCatalogAndTheCommandsKnowTheTypesByName() {
    noClasses()
        .that()
        .resideOutsideOfPackages("..value..", "..command.family..", "..tools..")
        .should()
        .dependOnClassesThat(
            JavaClass.Predicates.resideInAPackage("..value.*")
                .and(JavaClass.Predicates.resideOutsideOfPackage("..value.catalog")))
        .check(CLASSES);
  }

  @Test
  void noPackagesDependOnEachOther() {
    slices().matching("io.roostkv.(**)").should().beFreeOfCycles().check(CLASSES);
  }

  @Test
  void theCoreKnowsNothingOfNettyOrMicrometer() {
    noClasses()
        .that()
        .resideInAnyPackage(
            "..hashing..",
            "..shard..",
            "..keyspace..",
            "..value..",
            "..snapshot..",
            "..command..",
            "..session..",
            "..blocking..",
            "..journal..",
            "..pubsub..",
            "..stats..",
            "..exec..",
            "..storage..",
            "..replication..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("io.netty..", "io.micrometer..")
        .check(CLASSES);
  }

  @Test
  void onlyTheCommandLineNeedsTheOptionalLibraries() {
    noClasses()
        .that()
        .resideOutsideOfPackage("..cli..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("ch.qos..", "picocli..")
        .check(CLASSES);
  }

  private static String layerOf(JavaClass type) {
    return type.getPackageName().replaceFirst(SERVER + "\\.?(\\w*).*", "$1");
  }

  private static Set<String> allowedFor(String layer) {
    assertThat(ARROWS).as("the packages in the drawing").containsKey(layer);
    var allowed = new HashSet<>(LEAVES);
    allowed.add(layer);
    ARROWS.get(layer).forEach(below -> allowed.addAll(allowedFor(below)));
    return allowed;
  }
}
