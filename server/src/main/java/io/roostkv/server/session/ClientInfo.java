package io.roostkv.server.session;

import java.time.Duration;

/** What CLIENT LIST shows of a connection: the names that it has given, and its recent activity. */
public final class ClientInfo {
  private final long connectedNanos = System.nanoTime();
  private long activeNanos = connectedNanos;
  private long reads;
  private long inputBytes;
  private long outputBytes;
  private long requests;
  private long batches;
  private int thread;
  private String name = "";
  private String libraryName = "";
  private String libraryVersion = "";
  private String lastCommand = "NULL";

  ClientInfo() {}

  public String name() {
    return name;
  }

  public void setName(String name) {
    this.name = name;
  }

  public String libraryName() {
    return libraryName;
  }

  public void setLibraryName(String libraryName) {
    this.libraryName = libraryName;
  }

  public String libraryVersion() {
    return libraryVersion;
  }

  public void setLibraryVersion(String libraryVersion) {
    this.libraryVersion = libraryVersion;
  }

  public String lastCommand() {
    return lastCommand;
  }

  public void setLastCommand(String lastCommand) {
    this.lastCommand = lastCommand;
  }

  public Duration age() {
    return Duration.ofNanos(System.nanoTime() - connectedNanos);
  }

  public Duration idleTime() {
    return Duration.ofNanos(System.nanoTime() - activeNanos);
  }

  public void markActive(long nanos) {
    activeNanos = nanos;
  }

  /** How many times input has arrived, even if it was no whole request. */
  public long reads() {
    return reads;
  }

  public void countRead(int bytes) {
    reads++;
    inputBytes += bytes;
  }

  public long inputBytes() {
    return inputBytes;
  }

  public void countOutput(int bytes) {
    outputBytes += bytes;
  }

  public long outputBytes() {
    return outputBytes;
  }

  /** Counts requests that arrived together, once all of them have been handled. */
  public void countBatch(int size) {
    batches++;
    requests += size;
  }

  public long requests() {
    return requests;
  }

  public long batches() {
    return batches;
  }

  /** The number of the event loop that serves it. */
  public int thread() {
    return thread;
  }

  public void setThread(int thread) {
    this.thread = thread;
  }
}
