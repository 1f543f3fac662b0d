package io.roostkv.hashing.catalog;

import io.roostkv.hashing.Named;
import io.roostkv.hashing.Registry;
import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.hashing.table.TableKinds;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.ServiceConfigurationError;
import java.util.ServiceLoader;
import java.util.jar.JarFile;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The built-in tables and families, and those that {@link ServiceLoader} finds on the class path or
 * in plugin jars.
 */
public final class Catalog implements AutoCloseable {
  private static final Pattern POLYNOMIAL = Pattern.compile("(?i)polynomial-(\\d{1,4})");

  private final URLClassLoader loader;
  private final Registry<TableKind> tables;
  private final Registry<HashFamily> families;

  private Catalog(URLClassLoader loader) {
    this.loader = loader;
    tables = extend(TableKinds.BUILT_IN, TableKind.class);
    families = extend(HashFamilies.BUILT_IN, HashFamily.class);
  }

  /**
   * Loads the {@code plugins}, which run with all the rights of this process.
   *
   * @throws IllegalArgumentException naming the cause, if one cannot be used
   */
  public static Catalog load(List<Path> plugins) {
    URL[] jars = plugins.stream().map(Catalog::checked).toArray(URL[]::new);
    var loader = new URLClassLoader(jars, Catalog.class.getClassLoader());
    try {
      return new Catalog(loader);
    } catch (ServiceConfigurationError | LinkageError | IllegalArgumentException e) {
      close(loader);
      throw new IllegalArgumentException(
          e.getMessage() + (e.getCause() == null ? "" : ": " + e.getCause()), e);
    }
  }

  public List<TableKind> tables() {
    return tables.all();
  }

  public List<HashFamily> families() {
    return families.all();
  }

  /**
   * The table called {@code name}.
   *
   * @throws IllegalArgumentException naming the valid choices, if there is none
   */
  public TableKind table(String name) {
    return tables.named(name);
  }

  /**
   * The family called {@code name}. {@code polynomial-K} is the K-wise independent polynomial.
   *
   * @throws IllegalArgumentException naming the valid choices, if there is none
   */
  public HashFamily family(String name) {
    Matcher polynomial = POLYNOMIAL.matcher(name);
    if (polynomial.matches()) {
      return HashFamilies.polynomial(Integer.parseInt(polynomial.group(1)));
    }
    try {
      return families.named(name);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(e.getMessage() + ", polynomial-K", e);
    }
  }

  /** Closes the plugins' files. */
  @Override
  public void close() {
    close(loader);
  }

  private <T extends Named> Registry<T> extend(Registry<T> builtIn, Class<T> service) {
    var variants = new ArrayList<>(builtIn.all());
    ServiceLoader.load(service, loader).forEach(variants::add);
    return new Registry<>(variants);
  }

  /**
   * Checks that a plugin is a jar with a service file. A class loader would silently ignore one
   * that is missing or has none.
   */
  private static URL checked(Path plugin) {
    List<String> services =
        Stream.of(HashFamily.class, TableKind.class)
            .map(type -> "META-INF/services/" + type.getName())
            .toList();
    if (!Files.isRegularFile(plugin)) {
      throw new IllegalArgumentException(plugin + " is not a file");
    }
    try (var jar = new JarFile(plugin.toFile())) {
      if (services.stream().allMatch(service -> jar.getEntry(service) == null)) {
        throw new IllegalArgumentException(
            plugin + " must contain " + String.join(" or ", services));
      }
      return plugin.toUri().toURL();
    } catch (IOException e) {
      throw new IllegalArgumentException(plugin + " cannot be read as a jar: " + e.getMessage(), e);
    }
  }

  private static void close(URLClassLoader loader) {
    try {
      loader.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
