package io.roostkv.server;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.equivalentTo;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.Dependency;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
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
          .importPackages("io.roostkv.server", "io.roostkv.hashing", "io.roostkv.memory");

  /**
   * What each package may import besides the leaves, as docs/architecture.md draws it. What those
   * may import, it may too.
   */
  private static final Map<String, List<String>> ARROWS =
      Map.ofEntries(
          entry("cli", List.of("")),
          entry("tools", List.of("cli")),
          entry("embedding", List.of("")),
          entry(
              "", List.of("metrics", "cluster.host", "net", "script", "admin", "type", "commands")),
          entry("metrics", List.of("replication")),
          entry("cluster.host", List.of("replication")),
          entry("replication", List.of("storage")),
          entry("storage", List.of("exec", "cluster")),
          entry("net", List.of("exec", "tls")),
          entry("exec", List.of("command")),
          entry("cluster", List.of("command", "tls")),
          entry("script", List.of("command")),
          entry("admin", List.of("command")),
          entry("type", List.of("command")),
          entry("commands", List.of("command")),
          entry("command", List.of("session", "blocking", "notification", "stats", "snapshot")),
          entry("session", List.of("acl", "tracking", "config")),
          entry("notification", List.of("pubsub", "journal", "config")),
          entry("tracking", List.of("pubsub", "keyspace")),
          entry("blocking", List.of("keyspace")),
          entry("journal", List.of("keyspace")),
          entry("snapshot", List.of("keyspace")),
          entry("keyspace", List.of("shard", "rdb", "state")),
          entry("stats", List.of("config")),
          entry("tls", List.of("config")),
          entry("shard", List.of()),
          entry("state", List.of()),
          entry("acl", List.of()),
          entry("pubsub", List.of()),
          entry("config", List.of()),
          entry("rdb", List.of()));

  private static final Set<String> LEAVES = Set.of("resp", "bytes", "platform", "spi");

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
  void onlyTheExecutorCallsAHandler() {
    noClasses()
        .that()
        .doNotHaveSimpleName("Invocation")
        .should()
        .callMethod(Command.Handler.class, "handle", Call.class)
        .check(CLASSES);
    noClasses()
        .that()
        .doNotHaveSimpleName("CommandExecutor")
        .and()
        .doNotHaveSimpleName("OptimisticRead")
        .should()
        .callMethod(SERVER + ".exec.Invocation", "handle")
        .check(CLASSES);
  }

  @Test
  void noPackagesDependOnEachOther() {
    // Plugins catch the allocator's exception, so it is in their package, which is built on the
    // allocator.
    slices()
        .matching("io.roostkv.(**)")
        .should()
        .beFreeOfCycles()
        .ignoreDependency(
            resideInAPackage("io.roostkv.memory"), equivalentTo(OutOfPagesException.class))
        .check(CLASSES);
  }

  @Test
  void theCoreKnowsNothingOfNettyOrMicrometer() {
    noClasses()
        .that()
        .resideInAnyPackage(
            "..hashing..",
            "..memory..",
            "..shard..",
            "..keyspace..",
            "..type..",
            "..admin..",
            "..state..",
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
    // The commands that sit beside what they manage, such as acl.commands, count as one layer.
    return type.getPackageName().endsWith(".commands")
        ? "commands"
        : type.getPackageName().replaceFirst(SERVER + "\\.?(cluster.host|\\w*).*", "$1");
  }

  private static Set<String> allowedFor(String layer) {
    assertThat(ARROWS).as("the packages in the drawing").containsKey(layer);
    var allowed = new HashSet<>(LEAVES);
    allowed.add(layer);
    ARROWS.get(layer).forEach(below -> allowed.addAll(allowedFor(below)));
    return allowed;
  }
}
