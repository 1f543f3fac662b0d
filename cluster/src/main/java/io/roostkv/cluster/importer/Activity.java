package io.roostkv.cluster.importer;

import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.LongAdder;

/** Counts what the source's streams have brought. Thread-safe. */
final class Activity {
  /** The full copies that have begun. */
  final LongAdder snapshots = new LongAdder();

  /** The keys in snapshots. */
  final LongAdder copiedKeys = new LongAdder();

  /** The commands that delete keys or fields, which is also how expiry shows in a stream. */
  final LongAdder deletions = new LongAdder();

  /** All other changes. */
  final LongAdder writes = new LongAdder();

  /** Whether the source's libraries have to be read again. */
  final AtomicBoolean librariesChanged = new AtomicBoolean();
}
