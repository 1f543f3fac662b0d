package io.roostkv.server.keyspace;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * A count of the keyspace, taken shard by shard and so not of one instant.
 *
 * @param databases by index, all of them
 * @param shardKeysMin the keys in the emptiest shard, over all databases
 * @param slots the capacity of all tables
 * @param garbageBytes record bytes that wait for compaction
 */
public record Census(
    List<Database> databases, long shardKeysMin, long shardKeysMax, long slots, long garbageBytes) {

  /** One database's keys, how many of them have a deadline, and their mean time to live. */
  public record Database(long keys, long expiring, long meanTimeToLiveMillis) {}

  public long keys() {
    return databases.stream().mapToLong(Database::keys).sum();
  }

  /** Keys over slots. */
  public double loadFactor() {
    return slots == 0 ? 0 : (double) keys() / slots;
  }

  static Census of(Keyspace keyspace) {
    long nowMillis = keyspace.clock().millis();
    long[] keysByShard = new long[keyspace.balancer().bins()];
    var databases = new ArrayList<Database>();
    long slots = 0;
    long garbageBytes = 0;
    for (int database = 0; database < Keyspace.DATABASES; database++) {
      long keys = 0;
      long expiring = 0;
      double timeToLiveMillis = 0;
      Shard[] shards = keyspace.shardsIfUsed(database);
      for (int index = 0; index < shards.length; index++) {
        Shard shard = shards[index];
        keyspace.locks().lock(index);
        try {
          keys += shard.size();
          keysByShard[index] += shard.size();
          slots += shard.capacity();
          garbageBytes += shard.records().garbageBytes();
          expiring += shard.records().deadlines().count();
          timeToLiveMillis += (double) shard.records().deadlines().totalTimeToLiveMillis(nowMillis);
        } finally {
          keyspace.locks().unlock(index);
        }
      }
      long mean = expiring == 0 ? 0 : Math.max(0, (long) (timeToLiveMillis / (double) expiring));
      databases.add(new Database(keys, expiring, mean));
    }
    var balance = Arrays.stream(keysByShard).summaryStatistics();
    return new Census(databases, balance.getMin(), balance.getMax(), slots, garbageBytes);
  }
}
