package io.roostkv.server.script.lua;

import com.badlogic.gdx.utils.SharedLibraryLoader;
import com.sun.jna.Library;
import com.sun.jna.Native;
import com.sun.jna.NativeLibrary;
import com.sun.jna.Platform;
import com.sun.jna.internal.Cleaner;
import io.roostkv.server.spi.PrivateClassLoader;
import java.io.IOException;
import java.io.InputStream;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.commons.io.FileUtils;
import org.jspecify.annotations.Nullable;
import party.iroiro.luajava.lua51.Lua51Natives;

/**
 * Loads the native libraries of Lua and of JNA, which reaches the C functions that Lua's binding
 * leaves out.
 *
 * <p>Left to themselves, both may unpack into a folder with a predictable name, which another user
 * could make first and fill with code of their own. Here they get a new folder that only this user
 * can enter, and it is deleted once they are loaded.
 */
final class NativeLua {

  // A literal is interned, so it is the same object in every class loader.
  private static final Object JVM_WIDE_LOCK = "io.roostkv: loading Lua";

  private static final int RTLD_LAZY = 1;

  // JNA would add RTLD_GLOBAL. On Linux, a copy that another class loader loads would then use this
  // copy's variables.
  private static final Map<String, Integer> OPEN_OPTIONS =
      Platform.isLinux() ? Map.of(Library.OPTION_OPEN_FLAGS, RTLD_LAZY) : Map.of();

  private static @Nullable NativeLibrary library;

  private NativeLua() {}

  /**
   * Gives Lua's library, which is loaded by the first call that succeeds.
   *
   * @throws LinkageError if it cannot be loaded
   */
  static NativeLibrary load() {
    // Copies of this class in other class loaders change the same properties.
    synchronized (JVM_WIDE_LOCK) {
      return loadOnce();
    }
  }

  private static NativeLibrary loadOnce() {
    if (library == null) {
      try {
        Path folder = Files.createTempDirectory("roost-lua-").toAbsolutePath();
        Set<String> properties = System.getProperties().stringPropertyNames();
        try {
          loadJna(folder);
          library = loadLua(folder);
        } finally {
          // JNA's properties would also reach a JNA of the application's.
          System.getProperties()
              .keySet()
              .removeIf(
                  name ->
                      name instanceof String text
                          && text.matches("(jna|jnidispatch)\\..*")
                          && !properties.contains(text));
          // Windows refuses to delete a library that is loaded, which is no reason to fail.
          FileUtils.deleteQuietly(folder.toFile());
        }
      } catch (IOException | ReflectiveOperationException e) {
        throw new LinkageError("Lua's native library cannot be loaded", e);
      }
    }
    return library;
  }

  /** JNA takes its settings only from system properties. */
  private static void loadJna(Path folder) throws ReflectiveOperationException {
    System.getProperties().putIfAbsent("jna.tmpdir", folder.toString());
    if (Native.class.getClassLoader() instanceof PrivateClassLoader) {
      // This JNA serves Roost alone. It need not run ldconfig to find libraries, and since Roost
      // frees what it allocates, JNA's cleaner gets a thread that never starts.
      System.getProperties().putIfAbsent("jna.platform.library.path", "");
      Field thread = Cleaner.class.getDeclaredField("cleanerThread");
      thread.setAccessible(true);
      thread.set(Cleaner.getCleaner(), new Thread("unused"));
    }
    MethodHandles.lookup().ensureInitialized(Native.class);
  }

  /**
   * The binding has no setting for its library's place. So this does what its constructor would,
   * under the same lock, and stores the library's path in the binding's {@code loaded} field, so
   * that the constructor does not load it again.
   */
  private static NativeLibrary loadLua(Path folder)
      throws IOException, ReflectiveOperationException {
    Field field = Lua51Natives.class.getDeclaredField("loaded");
    Method bind = Lua51Natives.class.getDeclaredMethod("initBindings");
    field.setAccessible(true);
    bind.setAccessible(true);
    @SuppressWarnings("unchecked") // That is how the binding declares it.
    var loadedPath = (AtomicReference<String>) field.get(null);
    synchronized (loadedPath) {
      if (loadedPath.get() == null) {
        String file = unpack(folder).toString();
        System.load(file);
        if (!bind.invoke(null).equals(0)) {
          throw new UnsatisfiedLinkError("Lua's library does not fit its binding");
        }
        loadedPath.set(file);
      }
      return NativeLibrary.getInstance(loadedPath.get(), OPEN_OPTIONS);
    }
  }

  private static Path unpack(Path folder) throws IOException {
    String name = new SharedLibraryLoader().mapLibraryName("lua51");
    try (InputStream in = Lua51Natives.class.getResourceAsStream("/" + name)) {
      if (in == null) {
        throw new UnsatisfiedLinkError("there is no build of Lua for this platform: " + name);
      }
      Files.copy(in, folder.resolve(name));
    }
    return folder.resolve(name);
  }
}
