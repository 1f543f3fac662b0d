package io.roostkv.embedded;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.google.gson.Gson;
import io.roostkv.testing.Program;
import io.roostkv.testing.Threads;
import java.io.File;
import java.io.IOException;
import java.net.URI;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.slf4j.Logger;

class JarIT {
  private static final Path JAR = Path.of("target/roost-embedded.jar").toAbsolutePath();
  private static final Path SLF4J = locationOf(Logger.class);
  private static final Path APPLICATION = locationOf(Application.class);
  private static final String CLASS_PATH = pathOf(JAR, SLF4J, APPLICATION);
  private static final String USED =
      ":42 *-1 :43 true true true *3 +OK unknown setting 'tabel' (did you mean table?)";

  @Test
  void nothingButTheApiIsWhereAFrameworkWouldLook() throws IOException {
    try (var jar = new ZipFile(JAR.toFile())) {
      assertThat(jar.stream().filter(entry -> !entry.isDirectory()).map(ZipEntry::getName))
          .filteredOn(
              name ->
                  name.endsWith(".class") || !name.matches("META-INF/(roost|licenses|maven)/.*"))
          .allMatch(
              name ->
                  name.matches(
                      "META-INF/MANIFEST.MF|module-info.class|io/roostkv/server/(spi/)?[^/]+"));
    }
  }

  @Test
  void nothingOutlivesClose(@TempDir Path temporary) {
    assertEquals(
        """
        threads []
        properties []
        open files 0
        temporary files []
        direct buffers of 64 KiB 0
        """,
        run(
            "-Djava.io.tmpdir=" + temporary,
            "-cp",
            CLASS_PATH,
            Application.class.getName(),
            "leaks"));
  }

  @Test
  void itRunsOnTheModulePathWithOnlyTheModulesThatItRequires() {
    String module = "io.roostkv.embedded";
    assertEquals(
        USED + "\n",
        run(
            "-p",
            pathOf(JAR, SLF4J),
            "--limit-modules",
            module,
            "--add-modules",
            module,
            "-cp",
            APPLICATION.toString(),
            Application.class.getName(),
            "use"));
  }

  @Test
  void aLibraryOnTheModulePathDoesNotReplaceThePrivateOne() {
    String output =
        run(
            "-Xlog:class+load",
            "-p",
            pathOf(JAR, SLF4J, locationOf(Gson.class)),
            "--add-modules",
            "ALL-MODULE-PATH",
            "-cp",
            APPLICATION.toString(),
            Application.class.getName(),
            "use");
    assertThat(output.lines().filter(line -> line.contains(" com.google.gson.Gson ")))
        .singleElement()
        .asString()
        .doesNotContain(".jar");
  }

  @Test
  void itRunsFromTwoClassLoadersAtOnce() throws Exception {
    URL[] path = {JAR.toUri().toURL(), SLF4J.toUri().toURL(), APPLICATION.toUri().toURL()};
    Callable<Object> inOwnLoader =
        () -> {
          try (var loader = new URLClassLoader(path, ClassLoader.getPlatformClassLoader())) {
            return loader.loadClass(Application.class.getName()).getMethod("use").invoke(null);
          }
        };
    var other = new FutureTask<>(inOwnLoader);
    Threads.OWN.execute(other);
    assertEquals(List.of(USED, USED), List.of(inOwnLoader.call(), other.get()));
    assertEquals(USED, inOwnLoader.call(), "a copy that is loaded later has its own Lua too");
  }

  @Test
  void aDaemonLetsTheJvmEnd() {
    assertEquals("", run("-cp", CLASS_PATH, Application.class.getName(), "daemon"));
  }

  private static String run(String... arguments) {
    var command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "--enable-native-access=ALL-UNNAMED",
                "-Dslf4j.internal.verbosity=ERROR"));
    command.addAll(List.of(arguments));
    Program.Ending ending = Program.run(command.toArray(String[]::new));
    assertEquals(0, ending.status(), ending.output());
    return ending.output();
  }

  private static String pathOf(Path... entries) {
    return Stream.of(entries).map(Path::toString).collect(Collectors.joining(File.pathSeparator));
  }

  private static Path locationOf(Class<?> type) {
    return Path.of(URI.create(type.getProtectionDomain().getCodeSource().getLocation().toString()));
  }
}
