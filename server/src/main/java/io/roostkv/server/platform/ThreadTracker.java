package io.roostkv.server.platform;

import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/** Remembers threads, because an executor counts as terminated just before its threads end. */
public final class ThreadTracker {
  private final Queue<Thread> threads = new ConcurrentLinkedQueue<>();

  public Thread add(Thread thread) {
    threads.add(thread);
    return thread;
  }

  /** Waits for them all to end. */
  public void join() {
    threads.forEach(ThreadTracker::join);
  }

  /** Waits for a thread that is about to end. An interrupt ends the wait, and stays set. */
  public static void join(Thread thread) {
    try {
      thread.join();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
