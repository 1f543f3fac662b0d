package io.roostkv.memory;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A direct buffer that can be freed at once, without waiting for a garbage collection.
 *
 * <p>No one way of doing so is quiet on every JDK: arenas are final only from Java 22, and {@code
 * Unsafe.invokeCleaner} warns from 24. Both are reached by reflection, once per buffer.
 *
 * @param free frees it, after which no thread may touch it
 */
record FreeableBuffer(ByteBuffer buffer, Runnable free) {
  /**
   * A buffer whose first byte is aligned to {@code alignment}.
   *
   * @throws OutOfMemoryError if the JVM or the system refuses
   */
  static FreeableBuffer allocate(int bytes, int alignment) {
    if (Runtime.version().feature() < 22) {
      ByteBuffer whole = ByteBuffer.allocateDirect(bytes + alignment - 1);
      return new FreeableBuffer(whole.alignedSlice(alignment), () -> clean(whole));
    }
    Class<?> arenas = load("java.lang.foreign.Arena");
    Object arena = call(method(arenas, "ofShared"), null);
    Object segment =
        call(method(arenas, "allocate", long.class, long.class), arena, bytes, alignment);
    Object buffer = call(method(load("java.lang.foreign.MemorySegment"), "asByteBuffer"), segment);
    return new FreeableBuffer(
        (ByteBuffer) requireNonNull(buffer), () -> call(method(arenas, "close"), arena));
  }

  private static void clean(ByteBuffer buffer) {
    Class<?> unsafe = load("sun.misc.Unsafe");
    try {
      var instance = unsafe.getDeclaredField("theUnsafe");
      instance.setAccessible(true);
      call(method(unsafe, "invokeCleaner", ByteBuffer.class), instance.get(null), buffer);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("cannot free direct buffers", e);
    }
  }

  private static Class<?> load(String name) {
    try {
      return Class.forName(name);
    } catch (ClassNotFoundException e) {
      throw new LinkageError("this JDK lacks " + name, e);
    }
  }

  private static Method method(Class<?> type, String name, Class<?>... parameters) {
    try {
      return type.getMethod(name, parameters);
    } catch (NoSuchMethodException e) {
      throw new LinkageError("this JDK lacks " + type.getName() + "." + name, e);
    }
  }

  private static @Nullable Object call(
      Method method, @Nullable Object target, Object... arguments) {
    try {
      return method.invoke(target, arguments);
    } catch (InvocationTargetException e) {
      if (e.getCause() instanceof OutOfMemoryError refusal) {
        throw refusal;
      }
      throw new IllegalStateException(method + " failed", e.getCause());
    } catch (IllegalAccessException e) {
      throw new LinkageError("cannot call " + method, e);
    }
  }
}
