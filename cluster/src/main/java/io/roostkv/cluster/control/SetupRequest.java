package io.roostkv.cluster.control;

import io.roostkv.cluster.topology.Setup;

/** An edit of the set-up on the wire. An empty one only reads it. See {@link ChangeRequest}. */
record SetupRequest(Setup.Edit edit, long generation) {}
