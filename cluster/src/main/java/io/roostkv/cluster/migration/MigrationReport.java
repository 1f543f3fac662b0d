package io.roostkv.cluster.migration;

/**
 * How a source's latest migration is going, or has gone.
 *
 * @param keys how many the snapshot has sent
 * @param pauseMillis the longest time for which the slots were paused
 * @param error why it was rolled back, or empty
 */
public record MigrationReport(long id, long keys, long pauseMillis, String error) {
  public static final MigrationReport NONE = new MigrationReport(0, 0, 0, "");
}
