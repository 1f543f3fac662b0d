package io.roostkv.server.journal;

import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.resp.CommandEncoder;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.OptionalInt;
import java.util.function.Consumer;

/** The journal's readers, each with the database that its stream has selected. */
final class JournalReaders {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(JournalReaders.class);
  private static final int UNKNOWN = -1;

  private final Map<Journal.Reader, int[]> databases = new LinkedHashMap<>();

  boolean isEmpty() {
    return databases.isEmpty();
  }

  void add(Journal.Reader reader) {
    databases.put(reader, new int[] {UNKNOWN});
  }

  OptionalInt databaseOf(Journal.Reader reader) {
    int[] selected = databases.get(reader);
    return selected == null || selected[0] == UNKNOWN
        ? OptionalInt.empty()
        : OptionalInt.of(selected[0]);
  }

  void remove(Journal.Reader reader) {
    databases.remove(reader);
  }

  void give(int firstDatabase, int lastDatabase, byte[] commands, int length, boolean areMessages) {
    give(firstDatabase, lastDatabase, reader -> reader.append(commands, length), areMessages);
  }

  /** Gives each reader commands that start in one database and end in another. */
  void give(
      int firstDatabase, int lastDatabase, Consumer<Journal.Reader> commands, boolean areMessages) {
    databases.forEach(
        (reader, selected) -> {
          if (areMessages && !reader.wantsMessages()) {
            return;
          }
          try {
            if (selected[0] != firstDatabase) {
              byte[] select = CommandEncoder.encode("SELECT", firstDatabase);
              reader.append(select, select.length);
            }
            selected[0] = lastDatabase;
            commands.accept(reader);
          } catch (RuntimeException | OutOfMemoryError e) {
            // The commands have left the ring, and the thread that is flushing may not be theirs.
            reader.missWrite();
            LOG.error("A reader of the journal has missed a write", e);
          }
        });
  }

  void missWrite() {
    databases.keySet().forEach(Journal.Reader::missWrite);
  }
}
