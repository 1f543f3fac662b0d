package io.roostkv.cluster;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.Dependency;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import io.roostkv.cluster.cli.ClusterMain;
import io.roostkv.server.cli.ConsoleLogging;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.Tip;
import io.roostkv.server.command.Trait;
import io.roostkv.server.journal.WriteSafety;
import io.roostkv.server.replication.ReplicationClient;
import io.roostkv.server.session.ClientChannel;
import io.roostkv.server.stats.ClusterStatus;
import io.roostkv.server.tls.LinkTls;
import java.util.Set;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("io.roostkv.cluster");

  /** The packages of the server that are open to this module, without their subpackages. */
  private static final Set<String> OPEN_PACKAGES =
      Set.of("cluster", "config", "bytes", "resp", "platform");

  /** The single classes that are open too, with the classes nested in them. */
  private static final Set<Class<?>> OPEN_CLASSES =
      Set.of(
          // These declare a command.
          Call.class,
          Command.class,
          CommandException.class,
          CommandFamily.class,
          CommandGroup.class,
          Flag.class,
          Tip.class,
          Trait.class,
          // These are what the request path asks of a node, and the types in that interface.
          ClusterNode.class,
          ClientChannel.class,
          ClusterStatus.class,
          // These are what ClusterHost offers: a view of the commit gate, and TLS for the bus.
          WriteSafety.class,
          LinkTls.class);

  @Test
  void usesTheServerOnlyThroughItsClusterPackage() {
    String server = "io.roostkv.server";
    assertThat(
            CLASSES.stream()
                .flatMap(type -> type.getDirectDependenciesFromSelf().stream())
                .filter(use -> use.getTargetClass().getPackageName().startsWith(server))
                .filter(
                    use ->
                        !OPEN_PACKAGES.contains(
                            use.getTargetClass().getPackageName().replace(server + ".", "")))
                .filter(use -> !isToolsLog(use) && !isToolsReplica(use))
                .<Class<?>>map(
                    use -> use.getTargetClass().getBaseComponentType().reflect().getNestHost())
                .distinct())
        .containsExactlyInAnyOrderElementsOf(OPEN_CLASSES);
  }

  /**
   * {@code roost cluster} is a program of its own, and sets up its log as the server's tools do.
   */
  private static boolean isToolsLog(Dependency use) {
    return use.getOriginClass().isEquivalentTo(ClusterMain.class)
        && use.getTargetClass().isEquivalentTo(ConsoleLogging.class);
  }

  /** To import, back up and restore, the tool reads snapshots and streams as a replica does. */
  private static boolean isToolsReplica(Dependency use) {
    JavaClass target = use.getTargetClass();
    return use.getOriginClass().getPackageName().matches(".*\\.(transfer|importer|backup)")
        && (target.getPackageName().endsWith(".rdb")
            || target.getName().startsWith(ReplicationClient.class.getName()));
  }

  @Test
  void noPackagesDependOnEachOther() {
    slices().matching("io.roostkv.cluster.(*)").should().beFreeOfCycles().check(CLASSES);
  }

  @Test
  void onlyOnePackageKnowsOfRatis() {
    noClasses()
        .that()
        .resideOutsideOfPackage("..raft")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("org.apache.ratis..")
        .check(CLASSES);
  }
}
