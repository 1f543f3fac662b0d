package io.roostkv.server.command;

/** One thread's counters. They are plain fields, which other threads only read. */
public final class Tally {
  final long[] calls;
  long errors;
  long hits;
  long misses;
  long inputBytes;
  long outputBytes;

  Tally(int commands) {
    calls = new long[commands];
  }

  public void received(int bytes) {
    inputBytes += bytes;
  }

  public void sent(int bytes) {
    outputBytes += bytes;
  }
}
