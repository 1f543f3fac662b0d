package io.roostkv.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.server.platform.Disk;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * A real disk that can fill up, and that knows what a power cut would leave. Raft's log does not go
 * through it.
 */
final class NodeDisk {
  private final Map<Path, Long> syncedBytes = new ConcurrentHashMap<>();
  private volatile boolean full;
  private volatile int boots;

  void setFull(boolean isFull) {
    full = isFull;
  }

  long syncedBytes(Path file) {
    return syncedBytes.getOrDefault(file, 0L);
  }

  /** Changes the kernel's boot ID. */
  synchronized void reboot() {
    boots++;
  }

  Disk over(Disk real) {
    return proxy(
        Disk.class,
        (self, method, arguments) -> {
          if (method.getName().equals("read") && ((Path) arguments[0]).endsWith("boot_id")) {
            return new ByteArrayInputStream(("boot " + boots).getBytes(UTF_8));
          }
          Object result = invoke(real, method, arguments);
          return result instanceof Disk.Output file ? watch(file, (Path) arguments[0]) : result;
        });
  }

  private Disk.Output watch(Disk.Output file, Path path) {
    return proxy(
        Disk.Output.class,
        (self, method, arguments) -> {
          if (full && method.getName().startsWith("write")) {
            throw new IOException("No space left on device");
          } else if (method.getName().equals("sync")) {
            syncedBytes.put(path, path.toFile().length());
          }
          return invoke(file, method, arguments);
        });
  }

  private static Object invoke(Object target, Method method, Object[] arguments) throws Throwable {
    try {
      return method.invoke(target, arguments);
    } catch (InvocationTargetException e) {
      throw e.getCause();
    }
  }

  private static <T> T proxy(Class<T> type, InvocationHandler handler) {
    return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler));
  }
}
