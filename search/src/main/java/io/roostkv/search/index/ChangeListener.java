package io.roostkv.search.index;

import io.roostkv.search.document.Documents;
import io.roostkv.search.text.Bytes;
import io.roostkv.server.keyspace.KeyEvent;
import io.roostkv.server.keyspace.KeyListener;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.shard.Key;
import io.roostkv.server.state.Condition;
import io.roostkv.server.state.ServerState;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * Notes each changed key in the indexes that cover it. A writer that finds a backlog full is
 * throttled, which holds it, and no other client, to the pace of indexing.
 */
final class ChangeListener implements KeyListener {
  private final Catalog catalog;
  private final Indexer indexer;
  private final Footprint footprint;
  private final ServerState state;

  ChangeListener(Catalog catalog, Indexer indexer, Footprint footprint, ServerState state) {
    this.catalog = catalog;
    this.indexer = indexer;
    this.footprint = footprint;
    this.state = state;
  }

  @Override
  public void keyChanged(KeyspaceSession session, int database, Key key, KeyEvent event) {
    if (database != Documents.DATABASE) {
      return;
    }
    List<Index> indexes = catalog.indexes();
    for (int i = 0; i < indexes.size(); i++) {
      if (indexes.get(i).covers(key)) {
        note(indexes.get(i), session, key, event);
      }
    }
    if (event == KeyEvent.EVICTED) {
      footprint.countEviction();
      indexer.wakeIfAsleep();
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

  private void note(Index index, KeyspaceSession session, Key key, KeyEvent event) {
    boolean isClientEdit = event.isEdit() && !session.isReplaying();
    CompletableFuture<?> room = index.backlog.note(Bytes.string(key.copy()), isClientEdit);
    if (room == null) {
      indexer.wakeIfAsleep();
      return;
    }
    indexer.wake();
    // No client is served during a load, so it is quicker to let the backlog overflow into a scan.
    if (!state.is(Condition.LOADING)) {
      session.throttleUntil(room);
    }
  }
}
