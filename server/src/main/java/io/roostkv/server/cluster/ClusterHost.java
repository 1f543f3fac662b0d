package io.roostkv.server.cluster;

import io.roostkv.server.config.Config;
import io.roostkv.server.journal.WriteSafety;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.platform.Environment;
import io.roostkv.server.tls.LinkTls;
import org.jspecify.annotations.Nullable;

/**
 * The parts of a server that its cluster node may use. Any thread may call them, but a method that
 * waits must not be called on an event loop.
 *
 * @param linkTls the TLS for connections between nodes, or null if they are not encrypted
 * @param runId a random id that differs at each start. The AOF's base file records the id of the
 *     run that wrote it
 */
public record ClusterHost(
    Config config,
    Environment environment,
    BackgroundThreads background,
    @Nullable LinkTls linkTls,
    String runId,
    NodeRole role,
    WriteSafety writes,
    NodeData data,
    NodeSetup setup,
    NodeClients clients,
    NodeStorage storage) {}
