package io.roostkv.server;

import io.roostkv.server.cluster.host.HostSetup;
import io.roostkv.server.exec.Execution;
import io.roostkv.server.net.EventLoops;
import io.roostkv.server.net.RespService;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.replication.Replication;
import io.roostkv.server.script.Scripting;
import io.roostkv.server.storage.Persistence;
import io.roostkv.server.storage.Shutdown;
import io.roostkv.server.storage.SnapshotFiles;

/** The parts of a running server that the embedding API works on. It is internal. */
public record ServerParts(
    Execution execution,
    Scripting scripting,
    HostSetup setup,
    SnapshotFiles snapshots,
    Persistence persistence,
    Replication replication,
    Shutdown shutdown,
    BackgroundThreads background,
    EventLoops loops,
    RespService service) {}
