package io.roostkv.cluster.faults;

/** What a client knows of a command that it sent. */
enum Outcome {
  OK,
  /** It did not run, and never will. */
  FAILED,
  /** It may have run, or may still run at any later time. */
  UNKNOWN
}
