package io.roostkv.server.config;

import static io.roostkv.server.config.Syntax.yesOrNo;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** The settings of snapshots and the AOF. */
public final class StorageSettings {
  static final Declarations DECLARED = new Declarations();

  /** Redis's default. */
  public static final String USUAL_SAVE_POINTS = "3600 1 300 100 60 10000";

  public static final Setting<Path> DIR =
      DECLARED.fixed(
          "dir", Syntax.folder(), "", "Where data is kept. Default: the working directory.");
  public static final Setting<String> DBFILENAME =
      DECLARED.fixed("dbfilename", Syntax.fileName(), "dump.rdb", "The snapshot's file.");

  public static final Setting<List<SavePoint>> SAVE =
      DECLARED.live(
          "save",
          new Syntax<>("SECONDS CHANGES ...", SavePoint::parse),
          config -> namesFiles(config) ? USUAL_SAVE_POINTS : "",
          "When to take a snapshot; empty for never. Default: 3600 1 300 100 60 10000, or never for a server that starts in memory only.");

  public static final Setting<Boolean> STOP_WRITES_ON_BGSAVE_ERROR =
      DECLARED.live(
          "stop-writes-on-bgsave-error", yesOrNo(), "yes", "Refuses writes while snapshots fail.");

  public static final Setting<Boolean> SKIP_UNSUPPORTED_TYPES =
      DECLARED.fixed(
          "skip-unsupported-types",
          yesOrNo(),
          "no",
          "Loads a Redis snapshot without its modules' values, instead of refusing it.");

  public static final Setting<Boolean> APPENDONLY =
      DECLARED.live(
          "appendonly",
          yesOrNo(),
          config -> belongsToNode(config) ? "yes" : "no",
          "Appends every write to the AOF. Default: no, but yes for a cluster's node and in a folder whose data is in an AOF.");

  public static final Setting<String> APPENDFSYNC =
      DECLARED.live(
          "appendfsync",
          Syntax.oneOf("always", "everysec", "no"),
          "everysec",
          "When the AOF is forced to disk: always, everysec or no.");

  public static final Setting<String> APPENDFILENAME =
      DECLARED.fixed(
          "appendfilename",
          Syntax.fileName(),
          "appendonly.aof",
          "The start of the AOF's file names.");

  public static final Setting<String> APPENDDIRNAME =
      DECLARED.fixed(
          "appenddirname", Syntax.fileName(), "appendonlydir", "The AOF's folder, inside dir.");

  public static final Setting<Boolean> AOF_LOAD_TRUNCATED =
      DECLARED.fixed(
          "aof-load-truncated",
          yesOrNo(),
          "yes",
          "Drops an unfinished write at the end of the AOF, instead of refusing to start.");

  public static final Setting<Integer> AUTO_AOF_REWRITE_PERCENTAGE =
      DECLARED.live(
          "auto-aof-rewrite-percentage",
          Syntax.integer("PERCENT", 0),
          "100",
          "Rewrites the AOF when it has grown by this much; 0 for never.");

  public static final Setting<Long> AUTO_AOF_REWRITE_MIN_SIZE =
      DECLARED.live(
          "auto-aof-rewrite-min-size",
          Syntax.bytes(0, Long.MAX_VALUE),
          "64mb",
          "The least size for that.");

  private StorageSettings() {}

  /** Whether the settings ask for the data to be kept on disk, or say where. */
  public static boolean asksForFiles(Config config) {
    return namesFiles(config) || !config.get(SAVE).isEmpty() || config.get(APPENDONLY);
  }

  private static boolean namesFiles(Config config) {
    return config.get(Settings.CLUSTER_ENABLED)
        || Stream.of(DIR, DBFILENAME, APPENDFILENAME, APPENDDIRNAME).anyMatch(config::isGiven);
  }

  /**
   * Whether {@code dir} is a cluster node's folder. That is checked even without {@code
   * cluster-enabled}, because a single server that is started there would otherwise ignore the
   * node's AOF.
   */
  private static boolean belongsToNode(Config config) {
    Path nodeFile = Path.of(ClusterSettings.FOLDER, ClusterSettings.NODE_FILE);
    return config.get(Settings.CLUSTER_ENABLED)
        || (config.isGiven(DIR) && Files.exists(config.get(DIR).resolve(nodeFile)));
  }

  /**
   * Whether a write has to be in the AOF before it is acknowledged, even while the AOF is being
   * created. A node relies on that to call its data complete after a crash.
   */
  public static boolean acknowledgesOnlyLogged(Config config) {
    return config.get(APPENDFSYNC).equals("always") || ClusterSettings.isSynchronous(config);
  }
}
