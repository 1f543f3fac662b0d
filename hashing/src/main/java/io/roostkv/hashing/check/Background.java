package io.roostkv.hashing.check;

import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;

/** Runs work on a daemon thread of its own, so that code which hangs blocks no shared pool. */
record Background<T>(Thread thread, Future<T> result) {
  static <T> Background<T> start(String name, Callable<T> work) {
    var task = new FutureTask<>(work);
    var thread = new Thread(task, name);
    thread.setDaemon(true);
    thread.start();
    return new Background<>(thread, task);
  }
}
