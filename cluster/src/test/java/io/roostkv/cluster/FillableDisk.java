package io.roostkv.cluster;

import io.roostkv.server.platform.Disk;
import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;

/** Makes a real disk refuse writes to the data's files. Raft's log does not go through it. */
final class FillableDisk {
  private volatile boolean full;

  void setFull(boolean isFull) {
    full = isFull;
  }

  Disk over(Disk real) {
    return proxy(Disk.class, real);
  }

  private <T> T proxy(Class<T> type, T real) {
    InvocationHandler handler =
        (self, method, arguments) -> {
          if (full && method.getName().startsWith("write")) {
            throw new IOException("No space left on device");
          }
          try {
            Object result = method.invoke(real, arguments);
            return result instanceof Disk.Output file ? proxy(Disk.Output.class, file) : result;
          } catch (InvocationTargetException e) {
            throw e.getCause();
          }
        };
    return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler));
  }
}
