package io.roostkv.search.index;

import io.roostkv.search.document.Documents;
import io.roostkv.search.text.Bytes;
import io.roostkv.server.keyspace.KeyEvent;
import io.roostkv.server.keyspace.KeyListener;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.shard.Key;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;

/**
 * Notes each changed key in the indexes that cover it. A writer that finds a backlog full waits for
 * room once it has released its locks, which holds writes to the pace of indexing.
 */
final class ChangeListener implements KeyListener {
  // The indexing thread may be behind a long script, during which an event loop must still answer.
  private static final long MAX_WAIT_NANOS = TimeUnit.MILLISECONDS.toNanos(50);

  private final Catalog catalog;
  private final Indexer indexer;

  // The sessions that will wait when their present command ends.
  private final Set<KeyspaceSession> throttled = ConcurrentHashMap.newKeySet();

  ChangeListener(Catalog catalog, Indexer indexer) {
    this.catalog = catalog;
    this.indexer = indexer;
  }

  @Override
  public void keyChanged(KeyspaceSession session, int database, Key key, KeyEvent event) {
    if (database != Documents.DATABASE) {
      return;
    }
    String name = Bytes.string(key.copy());
    for (Index index : catalog.indexes()) {
      if (index.definition().covers(name)) {
        boolean isFull = index.backlog.note(name);
        indexer.wakeIfAsleep();
        if (isFull) {
          indexer.wake();
        }
        if (isFull && event.isEdit() && throttled.add(session)) {
          session.afterUnlock(() -> awaitRoom(session, index));
        }
      }
    }
  }

  @Override
  public void databaseReplaced(KeyspaceSession session, int database) {
    if (database == Documents.DATABASE) {
      catalog.indexes().forEach(index -> index.backlog.restart());
      indexer.wake();
    }
  }

  /** As in Redis, the indexes go with the keys. */
  @Override
  public void databaseFlushed(KeyspaceSession session, int database) {
    if (database == Documents.DATABASE) {
      catalog.clear();
    }
  }

  private void awaitRoom(KeyspaceSession session, Index index) {
    throttled.remove(session);
    index.backlog.awaitRoom(MAX_WAIT_NANOS);
  }
}
