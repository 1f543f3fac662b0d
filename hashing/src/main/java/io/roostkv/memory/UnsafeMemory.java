package io.roostkv.memory;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.ref.Reference;
import java.lang.reflect.Field;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.nio.ReadOnlyBufferException;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Memory through {@code sun.misc.Unsafe}: one instruction for each access, and no page is touched
 * before it is used. It is reached by method handles, because javac always warns of its name.
 */
final class UnsafeMemory implements Memory {
  private static final int FIRST_JAVA_THAT_WARNS = 24;

  /**
   * Whether this processor suits it, and this JVM allows it without a warning. From Java 24 that
   * takes {@code --sun-misc-unsafe-memory-access=allow}, which {@code bin/roost} passes.
   */
  static boolean isUsable() {
    String byDefault = Runtime.version().feature() < FIRST_JAVA_THAT_WARNS ? "allow" : "warn";
    return System.getProperty("sun.misc.unsafe.memory.access", byDefault).equals("allow")
        && Set.of("amd64", "x86_64", "aarch64").contains(System.getProperty("os.arch"))
        && ModuleLayer.boot().findModule("jdk.unsupported").isPresent();
  }

  @Override
  public long allocate(int bytes) {
    try {
      return (long) Handles.ALLOCATE.invokeExact((long) bytes);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  @Override
  public void free(long block) {
    try {
      Handles.FREE.invokeExact(block);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  @Override
  public byte getByte(long address) {
    try {
      return (byte) Handles.GET_BYTE.invokeExact(address);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  @Override
  public char getChar(long address) {
    try {
      return (char) Handles.GET_CHAR.invokeExact(address);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  @Override
  public int getInt(long address) {
    try {
      return (int) Handles.GET_INT.invokeExact(address);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  @Override
  public long getLong(long address) {
    try {
      return (long) Handles.GET_LONG.invokeExact(address);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  @Override
  public void putByte(long address, byte value) {
    try {
      Handles.PUT_BYTE.invokeExact(address, value);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  @Override
  public void putChar(long address, char value) {
    try {
      Handles.PUT_CHAR.invokeExact(address, value);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  @Override
  public void putInt(long address, int value) {
    try {
      Handles.PUT_INT.invokeExact(address, value);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  @Override
  public void putLong(long address, long value) {
    try {
      Handles.PUT_LONG.invokeExact(address, value);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  @Override
  public void read(long address, byte[] target, int offset, int length) {
    copy(null, address, target, offsetIn(target, offset, length), length);
  }

  @Override
  public void write(long address, byte[] source, int offset, int length) {
    copy(source, offsetIn(source, offset, length), null, address, length);
  }

  @Override
  public void read(long address, ByteBuffer target, int length) {
    if (target.isReadOnly()) {
      throw new ReadOnlyBufferException();
    }
    try {
      copy(address, advance(target, length), length);
    } finally {
      Reference.reachabilityFence(target);
    }
  }

  @Override
  public void write(long address, ByteBuffer source, int length) {
    try {
      copy(advance(source, length), address, length);
    } finally {
      Reference.reachabilityFence(source);
    }
  }

  @Override
  public void copy(long from, long to, int length) {
    copy(null, from, null, to, length);
  }

  private static void copy(
      @Nullable Object source, long from, @Nullable Object target, long to, long length) {
    try {
      Handles.COPY.invokeExact(source, from, target, to, length);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  /** Moves a direct buffer's position on, and returns the address of the bytes that were passed. */
  private static long advance(ByteBuffer buffer, int length) {
    assert buffer.isDirect();
    int position = buffer.position();
    buffer.position(position + length);
    try {
      return (long) Handles.GET_FIELD.invokeExact((Object) buffer, Handles.BUFFER_ADDRESS)
          + position;
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  private static long offsetIn(byte[] array, int offset, int length) {
    return Handles.FIRST_ELEMENT + Objects.checkFromIndexSize(offset, length, array.length);
  }

  private static RuntimeException unchecked(Throwable thrown) {
    if (thrown instanceof Error error) {
      throw error;
    }
    return thrown instanceof RuntimeException failure ? failure : new IllegalStateException(thrown);
  }

  /** A class of their own, so that asking {@link #isUsable} does not yet touch Unsafe. */
  private static final class Handles {
    private static final Object UNSAFE = constant("theUnsafe");

    static final long FIRST_ELEMENT = (Integer) constant("ARRAY_BYTE_BASE_OFFSET");
    static final MethodHandle ALLOCATE = find("allocateMemory", long.class, long.class);
    static final MethodHandle FREE = find("freeMemory", void.class, long.class);
    static final MethodHandle GET_BYTE = find("getByte", byte.class, long.class);
    static final MethodHandle GET_CHAR = find("getChar", char.class, long.class);
    static final MethodHandle GET_INT = find("getInt", int.class, long.class);
    static final MethodHandle GET_LONG = find("getLong", long.class, long.class);
    static final MethodHandle PUT_BYTE = find("putByte", void.class, long.class, byte.class);
    static final MethodHandle PUT_CHAR = find("putChar", void.class, long.class, char.class);
    static final MethodHandle PUT_INT = find("putInt", void.class, long.class, int.class);
    static final MethodHandle PUT_LONG = find("putLong", void.class, long.class, long.class);
    static final MethodHandle COPY =
        find(
            "copyMemory",
            void.class,
            Object.class,
            long.class,
            Object.class,
            long.class,
            long.class);

    static final MethodHandle GET_FIELD = find("getLong", long.class, Object.class, long.class);
    static final long BUFFER_ADDRESS = offsetOfBufferAddress();

    private Handles() {}

    private static long offsetOfBufferAddress() {
      try {
        return (long)
            find("objectFieldOffset", long.class, Field.class)
                .invokeExact(Buffer.class.getDeclaredField("address"));
      } catch (Throwable e) {
        throw unchecked(e);
      }
    }

    private static Object constant(String name) {
      try {
        var field = Class.forName("sun.misc.Unsafe").getDeclaredField(name);
        field.setAccessible(true);
        return field.get(null);
      } catch (ReflectiveOperationException e) {
        throw new LinkageError("this JDK lacks Unsafe." + name, e);
      }
    }

    private static MethodHandle find(String name, Class<?> result, Class<?>... parameters) {
      try {
        return MethodHandles.lookup().bind(UNSAFE, name, MethodType.methodType(result, parameters));
      } catch (ReflectiveOperationException e) {
        throw new LinkageError("this JDK lacks Unsafe." + name, e);
      }
    }
  }
}
