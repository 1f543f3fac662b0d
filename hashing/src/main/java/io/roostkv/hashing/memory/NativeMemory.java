package io.roostkv.hashing.memory;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Direct buffers that are freed together and at once, without waiting for a garbage collection.
 *
 * <p>No one way of doing so is quiet on every JDK: arenas are final only from Java 22, and {@code
 * Unsafe.invokeCleaner} warns from 24. Both are reached by reflection, once per buffer.
 */
abstract class NativeMemory {
  static NativeMemory create() {
    return Runtime.version().feature() >= 22 ? new InArena() : new WithCleaners();
  }

  /**
   * A buffer whose first byte is aligned to {@code alignment}.
   *
   * @throws OutOfMemoryError if the JVM or the system refuses
   */
  abstract ByteBuffer allocate(int bytes, int alignment);

  /** Frees every buffer. No thread may touch one afterwards. */
  abstract void free();

  private static final class InArena extends NativeMemory {
    private static final Class<?> ARENA = load("java.lang.foreign.Arena");
    private static final Class<?> SEGMENT = load("java.lang.foreign.MemorySegment");

    private final Object arena = requireNonNull(call(method(ARENA, "ofShared"), null));

    @Override
    ByteBuffer allocate(int bytes, int alignment) {
      Object segment =
          call(method(ARENA, "allocate", long.class, long.class), arena, bytes, alignment);
      return (ByteBuffer) requireNonNull(call(method(SEGMENT, "asByteBuffer"), segment));
    }

    @Override
    void free() {
      call(method(ARENA, "close"), arena);
    }
  }

  private static final class WithCleaners extends NativeMemory {
    private final List<ByteBuffer> buffers = new ArrayList<>();

    @Override
    ByteBuffer allocate(int bytes, int alignment) {
      ByteBuffer buffer = ByteBuffer.allocateDirect(bytes + alignment - 1);
      buffers.add(buffer);
      return buffer.alignedSlice(alignment);
    }

    @Override
    void free() {
      Class<?> type = load("sun.misc.Unsafe");
      Method invokeCleaner = method(type, "invokeCleaner", ByteBuffer.class);
      try {
        var field = type.getDeclaredField("theUnsafe");
        field.setAccessible(true);
        Object unsafe = field.get(null);
        buffers.forEach(buffer -> call(invokeCleaner, unsafe, buffer));
        buffers.clear();
      } catch (ReflectiveOperationException e) {
        throw new LinkageError("cannot free direct buffers", e);
      }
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
