package io.roostkv.server.stats;

/**
 * A replica as its primary sees it.
 *
 * @param isOnline whether it has its full copy, and follows the stream
 * @param lagBytes how far its acknowledgement is behind, once it is online
 */
public record ReplicaStatus(String address, boolean isOnline, long lagBytes, long silentSeconds) {}
