package io.roostkv.server.cluster;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Consumer;

/** The files that hold a node's data. */
public interface NodeStorage {
  /** The file that the data was loaded from at the start, if there was one. */
  Optional<StoredCopy> loadedFrom();

  /** Identifies the snapshot or the AOF as it is on the disk now. */
  StoredCopy stored(StoredCopy.Kind kind) throws IOException;

  /**
   * Tells {@code listener} if the server stops with all its data saved, while the folder is still
   * locked.
   */
  void onSavedAtClose(Consumer<StoredCopy.Kind> listener);

  /** Has each commit tell {@code listener} where the AOF ends, before any reply is sent. */
  void onAofCommitted(AofProgress listener);

  /** Syncs the AOF if it is on, whatever {@code appendfsync} says. Returns false if that fails. */
  boolean syncAof();

  /**
   * Makes later commits sync the AOF, whatever {@code appendfsync} says. The writes of earlier
   * commits are on the disk only after {@link #syncAof}.
   */
  void setSyncsEachWrite(boolean syncs);

  /** Saves a snapshot that this server will not load. Call it on the thread for snapshots. */
  void saveCopy(Path file) throws IOException;
}
