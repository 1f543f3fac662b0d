package io.roostkv.server;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.Set;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ArchitectureTest {
  private static final JavaClasses CLASSES =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("io.roostkv.server", "io.roostkv.hashing");

  @ParameterizedTest(name = "{0} may use: {1}")
  @CsvSource({
    "net, command resp keyspace config",
    "replication, storage command rdb resp keyspace config",
    "storage, command rdb resp keyspace config",
    "command, rdb resp value keyspace config",
    "rdb, resp value keyspace",
    "metrics, replication storage command keyspace config",
    "value, keyspace",
    "resp, ''",
    "platform, ''",
    "keyspace, ''",
    "config, resp"
  })
  void aPackageUsesOnlyThoseBelowIt(String name, String allowed) {
    Set<String> used =
        CLASSES.stream()
            .filter(type -> type.getPackageName().startsWith("io.roostkv.server." + name))
            .flatMap(type -> type.getDirectDependenciesFromSelf().stream())
            .map(dependency -> dependency.getTargetClass().getPackageName())
            .filter(target -> target.startsWith("io.roostkv.server"))
            .map(target -> target.replaceFirst("io.roostkv.server.?(\\w*).*", "$1"))
            .collect(Collectors.toSet());
    assertThat(used)
        .contains(name)
        .isSubsetOf((name + " platform " + allowed).strip().split(" ", -1));
  }

  @Test
  void noPackagesDependOnEachOther() {
    slices().matching("io.roostkv.(**)").should().beFreeOfCycles().check(CLASSES);
  }

  @Test
  void storageKnowsNothingOfNettyOrMicrometer() {
    noClasses()
        .that()
        .resideInAnyPackage("..hashing..", "..keyspace..", "..value..", "..command..")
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
}
