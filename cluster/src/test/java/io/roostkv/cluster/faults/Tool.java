package io.roostkv.cluster.faults;

import io.roostkv.testing.Program;

/** A run of {@code roost cluster} in the background. */
interface Tool extends AutoCloseable {
  boolean hasEnded();

  Program.Ending await();

  /** Kills the tool, unless it has ended. */
  @Override
  void close();

  static Tool of(Program process) {
    return new Tool() {
      @Override
      public boolean hasEnded() {
        return ProcessHandle.of(process.pid()).isEmpty();
      }

      @Override
      public Program.Ending await() {
        return process.await();
      }

      @Override
      public void close() {
        process.close();
      }
    };
  }
}
