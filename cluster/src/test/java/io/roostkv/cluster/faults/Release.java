package io.roostkv.cluster.faults;

import static java.util.stream.Collectors.joining;

import io.roostkv.server.platform.Disk;
import io.roostkv.testing.Program;
import java.io.File;
import java.io.IOException;
import java.net.URISyntaxException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A release of Roost, which can be run as a process or in this JVM.
 *
 * @param classPath its classes and libraries, and the test's classes
 */
record Release(String classPath, Embedded embedded) {
  static final Release CURRENT =
      new Release(System.getProperty("java.class.path"), new EmbeddedRoost());

  private static final String VARIABLE = "PREVIOUS_RELEASE";

  /** The types through which the test talks to another release. */
  private static final Set<Class<?>> SHARED =
      Set.of(Embedded.class, Embedded.Server.class, Disk.class, Disk.Output.class);

  private static @Nullable Release previous;

  /** The last release. Without its jars the test is skipped, or in CI fails. */
  static synchronized Release previous() {
    Program.require(
        hasPrevious(),
        "upgrades need the last release: export " + VARIABLE + "=$(.ci/previous-release)");
    if (previous == null) {
      try {
        previous = load(Path.of(System.getenv(VARIABLE)));
      } catch (IOException | ReflectiveOperationException | URISyntaxException e) {
        throw new IllegalStateException("cannot load $" + VARIABLE, e);
      }
    }
    return previous;
  }

  static boolean hasPrevious() {
    return !System.getenv().getOrDefault(VARIABLE, "").isEmpty();
  }

  private static Release load(Path jars)
      throws IOException, ReflectiveOperationException, URISyntaxException {
    var paths = new ArrayList<>(FolderImage.filesUnder(jars));
    for (Class<?> ofTheTest : List.of(Release.class, Program.class)) {
      paths.add(Path.of(ofTheTest.getProtectionDomain().getCodeSource().getLocation().toURI()));
    }
    var urls = new ArrayList<URL>();
    for (Path path : paths) {
      urls.add(path.toUri().toURL());
    }
    var loader = new URLClassLoader(urls.toArray(URL[]::new), new SharedClasses());
    return new Release(
        paths.stream().map(Path::toString).collect(joining(File.pathSeparator)),
        loader
            .loadClass(EmbeddedRoost.class.getName())
            .asSubclass(Embedded.class)
            .getConstructor()
            .newInstance());
  }

  /**
   * Lends another release this JVM's libraries, since a native one can be loaded only once. Ratis
   * is not among them, because it finds Roost's classes by name.
   */
  private static final class SharedClasses extends ClassLoader {
    SharedClasses() {
      super(getPlatformClassLoader());
    }

    @Override
    protected Class<?> findClass(String name) throws ClassNotFoundException {
      boolean isOwn = name.startsWith("io.roostkv.") || name.startsWith("org.apache.ratis.");
      if (isOwn && SHARED.stream().noneMatch(type -> type.getName().equals(name))) {
        throw new ClassNotFoundException(name);
      }
      return Release.class.getClassLoader().loadClass(name);
    }
  }
}
