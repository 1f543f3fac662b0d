package io.roostkv.server.platform;

import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ThreadFactory;

/** Remembers threads, because an executor counts as terminated just before its threads end. */
public final class ThreadTracker {
  private final Queue<Thread> threads = new ConcurrentLinkedQueue<>();

  public Thread add(Thread thread) {
    threads.removeIf(each -> each.getState() == Thread.State.TERMINATED);
    threads.add(thread);
    return thread;
  }

  /** Makes daemon threads with this name. */
  public ThreadFactory daemons(String name) {
    return task -> add(BackgroundThreads.daemon(name, task));
  }

  /** Waits for them all to end. The caller must not be one of them. */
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
