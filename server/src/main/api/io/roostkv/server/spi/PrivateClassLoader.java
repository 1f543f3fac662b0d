package io.roostkv.server.spi;

import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Enumeration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Loads the server and its libraries from where roost-embedded keeps them: under {@code
 * META-INF/roost}, with names that do not end in {@code .class}. Neither the application's class
 * loader nor a scanner sees them there, and the application's own Netty cannot replace them.
 *
 * <p>Renaming their packages would not be enough. The native libraries of JNA and Lua find their
 * Java classes by name, so those classes must keep their names.
 *
 * <p>Only the JDK, SLF4J and this package are shared with the application. Anything else that comes
 * from its class path, such as roost-cluster or a plugin, is defined again here, so that it links
 * to this copy of the server.
 */
public final class PrivateClassLoader extends ClassLoader {
  private static final String MARKER = "META-INF/roost/README.txt";
  private static final List<String> SHARED = List.of("org.slf4j.", "io.roostkv.server.spi.");

  // These look for optional parts of themselves, and must not find those of another version.
  private static final List<String> SEALED = List.of("io.netty.", "org.apache.lucene.");
  private static final String OWN_SERVICES = "META-INF/services/io.roostkv.";
  private static final int BASELINE_JAVA = 17;

  static {
    registerAsParallelCapable();
  }

  private final ClassLoader application;
  private final URL marker;

  private PrivateClassLoader(ClassLoader application, URL marker) {
    super("roost-embedded", getPlatformClassLoader());
    this.application = application;
    this.marker = marker;
    getClass().getModule().addExports(getClass().getPackageName(), getUnnamedModule());
  }

  /** A loader of the private copy, or {@code application} itself if it has none. */
  static ClassLoader ifPresentIn(ClassLoader application) {
    URL marker = application.getResource(MARKER);
    return marker == null ? application : new PrivateClassLoader(application, marker);
  }

  @Override
  protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
    for (String prefix : SHARED) {
      if (name.startsWith(prefix)) {
        return application.loadClass(name);
      }
    }
    if (name.startsWith("java.")) {
      return getParent().loadClass(name);
    }
    synchronized (getClassLoadingLock(name)) {
      Class<?> loaded = findLoadedClass(name);
      return loaded != null ? loaded : findClass(name);
    }
  }

  @Override
  protected Class<?> findClass(String name) throws ClassNotFoundException {
    String path = name.replace('.', '/') + ".class";
    URL source = findOwn(path + "data");
    if (source == null) {
      Class<?> ofJdk = findInJdk(name);
      if (ofJdk != null) {
        return ofJdk;
      }
      source =
          SEALED.stream().anyMatch(name::startsWith)
              ? findForThisJava(path)
              : application.getResource(path);
    }
    if (source == null) {
      throw new ClassNotFoundException(name);
    }
    try (InputStream in = source.openStream()) {
      byte[] bytes = in.readAllBytes();
      return defineClass(name, bytes, 0, bytes.length);
    } catch (IOException e) {
      throw new ClassNotFoundException(name, e);
    }
  }

  @Override
  protected @Nullable URL findResource(String name) {
    URL own = findOwn(name);
    return own != null ? own : application.getResource(name);
  }

  @Override
  protected Enumeration<URL> findResources(String name) throws IOException {
    URL own = findOwn(name);
    var found = new ArrayList<URL>(own == null ? List.of() : List.of(own));
    if (own == null || name.startsWith(OWN_SERVICES)) { // The application may add its plugins.
      found.addAll(Collections.list(application.getResources(name)));
    }
    return Collections.enumeration(found);
  }

  /** A class that a multi-release jar has only for newer versions of Java. */
  private @Nullable URL findForThisJava(String path) {
    URL found = null;
    for (int java = Runtime.version().feature(); found == null && java > BASELINE_JAVA; java--) {
      found = findOwn("META-INF/versions/" + java + "/" + path + "data");
    }
    return found;
  }

  /** The platform's loader also gives out the classes on the application's module path. */
  private @Nullable Class<?> findInJdk(String name) {
    try {
      Class<?> found = getParent().loadClass(name);
      return found.getClassLoader() == null || getParent().equals(found.getClassLoader())
          ? found
          : null;
    } catch (ClassNotFoundException e) {
      return null;
    }
  }

  /** Looks beside the marker, which is far quicker than a search of the whole class path. */
  private @Nullable URL findOwn(String name) {
    try {
      var url = new URL(marker, name);
      url.openStream().close();
      return url;
    } catch (IOException absent) {
      return null;
    }
  }
}
