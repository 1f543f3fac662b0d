package io.roostkv.server.cli;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import org.slf4j.LoggerFactory;

/**
 * Handles signals in place of the JVM, whose own handlers always exit. The server must be able to
 * stay up when its final save fails.
 */
final class Signals {
  private Signals() {}

  /**
   * Runs {@code action} on a thread of its own whenever the signal comes, unless the process was
   * started with that signal ignored. The JDK offers this only in sun.misc, which javac warns of,
   * so it is reached by reflection.
   */
  static void handle(String name, Runnable action) {
    try {
      Class<?> signal = Class.forName("sun.misc.Signal");
      Class<?> handler = Class.forName("sun.misc.SignalHandler");
      MethodHandle run =
          MethodHandles.publicLookup()
              .findVirtual(Runnable.class, "run", MethodType.methodType(void.class))
              .bindTo(action);
      signal
          .getMethod("handle", signal, handler)
          .invoke(
              null,
              signal.getConstructor(String.class).newInstance(name),
              MethodHandleProxies.asInterfaceInstance(
                  handler, MethodHandles.dropArguments(run, 0, signal)));
    } catch (ReflectiveOperationException e) {
      LoggerFactory.getLogger(Signals.class)
          .warn("SIG{} will end the server without saving: {}", name, e.toString());
    }
  }
}
