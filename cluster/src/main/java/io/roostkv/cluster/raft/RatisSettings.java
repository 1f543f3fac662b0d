package io.roostkv.cluster.raft;

import io.roostkv.cluster.topology.Setup;
import io.roostkv.cluster.topology.Timing;
import java.io.File;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.RaftConfigKeys;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.server.RaftServerConfigKeys;
import org.apache.ratis.util.SizeInBytes;
import org.apache.ratis.util.TimeDuration;

/** Where a node departs from Ratis's defaults. */
final class RatisSettings {
  private static final int ENTRIES_PER_SNAPSHOT = 512;
  private static final int MAX_ENTRY_BYTES = Setup.MAX_BYTES + (512 << 10);
  private static final TimeDuration FIRST_ELECTION =
      TimeDuration.valueOf(150, TimeUnit.MILLISECONDS);

  private RatisSettings() {}

  static RaftProperties of(Path folder, Timing timing) {
    var properties =
        new RaftProperties() {
          // Ratis keeps a path as text, which it would split at commas and search for ${...}.
          @Override
          public List<File> getFiles(String name, List<File> fallback) {
            return name.equals(RaftServerConfigKeys.STORAGE_DIR_KEY)
                ? List.of(folder.toFile())
                : super.getFiles(name, fallback);
          }
        };
    RaftConfigKeys.Rpc.setType(properties, new BusRpc.Type());

    TimeDuration election =
        TimeDuration.valueOf(timing.electionTimeout().toMillis(), TimeUnit.MILLISECONDS);
    RaftServerConfigKeys.Rpc.setTimeoutMin(properties, election);
    RaftServerConfigKeys.Rpc.setTimeoutMax(properties, election.multiply(2));
    // A voter that has just started need not wait, since it first asks whether there is a leader.
    RaftServerConfigKeys.Rpc.setFirstElectionTimeoutMin(properties, FIRST_ELECTION);
    RaftServerConfigKeys.Rpc.setFirstElectionTimeoutMax(properties, FIRST_ELECTION.multiply(2));
    RaftServerConfigKeys.Rpc.setSleepTime(
        properties, TimeDuration.valueOf(timing.round().toMillis() / 2, TimeUnit.MILLISECONDS));
    RaftServerConfigKeys.setStagingTimeout(properties, election.multiply(12));
    // A cluster grows from one voter.
    RaftServerConfigKeys.LeaderElection.setMemberMajorityAdd(properties, true);
    // By default a leader that has lost its majority sits out elections for ten seconds, and a node
    // that has been frozen for a minute never votes again.
    RaftServerConfigKeys.LeaderElection.setLeaderStepDownWaitTime(properties, election.multiply(2));
    RaftServerConfigKeys.setCloseThreshold(properties, TimeDuration.valueOf(36_500, TimeUnit.DAYS));

    // The defaults suit a log of data. This one gets a few dozen bytes per round.
    RaftServerConfigKeys.Log.setLogMetadataEnabled(properties, false);
    RaftServerConfigKeys.Log.setSegmentSizeMax(properties, SizeInBytes.valueOf("32KB"));
    RaftServerConfigKeys.Log.setPreallocatedSize(properties, SizeInBytes.valueOf("32KB"));
    RaftServerConfigKeys.Log.Appender.setBufferByteLimit(
        properties, SizeInBytes.valueOf(MAX_ENTRY_BYTES));
    RaftServerConfigKeys.Log.setWriteBufferSize(
        properties, SizeInBytes.valueOf(MAX_ENTRY_BYTES + 1024));
    RaftServerConfigKeys.Log.setPurgeUptoSnapshotIndex(properties, true);
    RaftServerConfigKeys.Log.setPurgeGap(properties, ENTRIES_PER_SNAPSHOT / 2);
    RaftServerConfigKeys.Snapshot.setAutoTriggerEnabled(properties, true);
    RaftServerConfigKeys.Snapshot.setAutoTriggerThreshold(properties, ENTRIES_PER_SNAPSHOT);
    RaftServerConfigKeys.Snapshot.setRetentionFileNum(properties, 2);
    return properties;
  }
}
