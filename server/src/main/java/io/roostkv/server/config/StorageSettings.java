package io.roostkv.server.config;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/** The settings of snapshots and the AOF. */
public final class StorageSettings {
  static final Declarations DECLARED = new Declarations();

  public static final Setting<Optional<Path>> DIR =
      DECLARED.fixed(
          "dir",
          Syntax.path("FOLDER"),
          config -> "",
          "Where data is kept. Without it, nothing is written to disk.");

  public static final Setting<String> DBFILENAME =
      DECLARED.fixed(
          "dbfilename",
          Syntax.fileName(),
          config -> "dump.rdb",
          "The snapshot's file. Default: dump.rdb.");

  public static final Setting<List<SavePoint>> SAVE =
      DECLARED.live(
          "save",
          new Syntax<>("SECONDS CHANGES ...", SavePoint::parse)
              .checked(
                  (points, config) -> points.isEmpty() || config.get(DIR).isPresent(), "needs dir"),
          config -> config.get(DIR).isPresent() ? "3600 1 300 100 60 10000" : "",
          "When to take a snapshot; empty for never. Default, with dir: 3600 1 300 100 60 10000.");

  public static final Setting<Boolean> STOP_WRITES_ON_BGSAVE_ERROR =
      DECLARED.live(
          "stop-writes-on-bgsave-error",
          Syntax.yesOrNo(),
          config -> "yes",
          "Refuses writes while snapshots fail. Default: yes.");

  public static final Setting<Boolean> SKIP_UNSUPPORTED_TYPES =
      DECLARED.fixed(
          "skip-unsupported-types",
          Syntax.yesOrNo(),
          config -> "no",
          "Loads a Redis snapshot without its modules' values, instead of refusing it. Default: no.");

  public static final Setting<Boolean> APPENDONLY =
      DECLARED.live(
          "appendonly",
          Syntax.yesOrNo().checked((on, config) -> !on || config.get(DIR).isPresent(), "needs dir"),
          config -> belongsToNode(config) ? "yes" : "no",
          "Appends every write to the AOF. Default: no, but yes in a cluster node's folder.");

  public static final Setting<String> APPENDFSYNC =
      DECLARED.live(
          "appendfsync",
          Syntax.oneOf("always", "everysec", "no"),
          config -> "everysec",
          "When the AOF is forced to disk: always, everysec or no. Default: everysec.");

  public static final Setting<String> APPENDFILENAME =
      DECLARED.fixed(
          "appendfilename",
          Syntax.fileName(),
          config -> "appendonly.aof",
          "The start of the AOF's file names. Default: appendonly.aof.");

  public static final Setting<String> APPENDDIRNAME =
      DECLARED.fixed(
          "appenddirname",
          Syntax.fileName(),
          config -> "appendonlydir",
          "The AOF's folder, inside dir. Default: appendonlydir.");

  public static final Setting<Boolean> AOF_LOAD_TRUNCATED =
      DECLARED.fixed(
          "aof-load-truncated",
          Syntax.yesOrNo(),
          config -> "yes",
          "Drops an unfinished write at the end of the AOF, instead of refusing to start. Default: yes.");

  public static final Setting<Integer> AUTO_AOF_REWRITE_PERCENTAGE =
      DECLARED.live(
          "auto-aof-rewrite-percentage",
          Syntax.integer("PERCENT", 0, 1_000_000),
          config -> "100",
          "Rewrites the AOF when it has grown by this much; 0 for never. Default: 100.");

  public static final Setting<Long> AUTO_AOF_REWRITE_MIN_SIZE =
      DECLARED.live(
          "auto-aof-rewrite-min-size",
          Syntax.bytes(0, Long.MAX_VALUE),
          config -> "64mb",
          "The least size for that. Default: 64mb.");

  private StorageSettings() {}

  /** Also without {@code cluster-enabled}, or a single server would pass over the node's AOF. */
  private static boolean belongsToNode(Config config) {
    return config
        .get(DIR)
        .filter(
            folder ->
                config.get(Settings.CLUSTER_ENABLED)
                    || Files.exists(
                        folder.resolve(ClusterSettings.FOLDER).resolve(ClusterSettings.NODE_FILE)))
        .isPresent();
  }

  /**
   * Whether a write has to be in the AOF before it is acknowledged, even while the disk is full or
   * the AOF is being created. A node relies on that to call its data complete after a crash.
   */
  public static boolean acknowledgesOnlyLogged(Config config) {
    return config.get(APPENDFSYNC).equals("always") || ClusterSettings.isSynchronous(config);
  }
}
