package io.roostkv.cluster.raft;

import io.roostkv.cluster.bus.BusClient;
import io.roostkv.cluster.bus.BusServer;
import io.roostkv.cluster.bus.Operation;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.Timing;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Collection;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.ratis.conf.Parameters;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotReplyProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotRequestProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteReplyProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteRequestProto;
import org.apache.ratis.proto.RaftProtos.StartLeaderElectionReplyProto;
import org.apache.ratis.proto.RaftProtos.StartLeaderElectionRequestProto;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.rpc.RpcFactory;
import org.apache.ratis.rpc.RpcType;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.RaftServerRpc;
import org.apache.ratis.server.ServerFactory;
import org.apache.ratis.thirdparty.com.google.protobuf.MessageLite;

/**
 * Carries Ratis's messages over the bus. Its own transports would need another port, and the Netty
 * one has neither authentication nor TLS.
 */
final class BusRpc implements RaftServerRpc {
  static final String PARAMETER = "roost.rpc";

  /**
   * The type of this transport. Ratis creates it by reflection, from the class name that {@link
   * #name} returns.
   */
  public static final class Type implements RpcType {
    @Override
    public String name() {
      return Type.class.getName();
    }

    @Override
    public RpcFactory newFactory(Parameters parameters) {
      return new ServerFactory() {
        @Override
        public RaftServerRpc newRaftServerRpc(RaftServer server) {
          return parameters.getNonNull(PARAMETER, BusRpc.class);
        }

        @Override
        public RpcType getRpcType() {
          return Type.this;
        }
      };
    }
  }

  private final BusClient bus;
  private final RaftFolder folder;
  private final Function<String, Optional<Node>> directory;
  private final Timing timing;
  private volatile boolean muted;

  /** Peers are known by id alone, and {@code directory} has their latest addresses. */
  BusRpc(
      BusClient bus, RaftFolder folder, Function<String, Optional<Node>> directory, Timing timing) {
    this.bus = bus;
    this.folder = folder;
    this.directory = directory;
    this.timing = timing;
  }

  /** While muted, a leader sends nothing, and so the others elect a new one. */
  void setMuted(boolean muted) {
    this.muted = muted;
  }

  Map<Operation, BusServer.Handler> handlers(Supplier<RaftServer> server) {
    return Map.of(
        Operation.REQUEST_VOTE,
            bytes -> durable(server.get().requestVote(RequestVoteRequestProto.parseFrom(bytes))),
        Operation.APPEND_ENTRIES,
            bytes ->
                durable(server.get().appendEntries(AppendEntriesRequestProto.parseFrom(bytes))),
        Operation.INSTALL_SNAPSHOT,
            bytes -> {
              InstallSnapshotReplyProto reply =
                  server.get().installSnapshot(InstallSnapshotRequestProto.parseFrom(bytes));
              folder.syncAll();
              return reply.toByteArray();
            },
        Operation.START_ELECTION,
            bytes -> {
              var request = StartLeaderElectionRequestProto.parseFrom(bytes);
              return durable(server.get().startLeaderElection(request));
            });
  }

  @Override
  public RequestVoteReplyProto requestVote(RequestVoteRequestProto request) throws IOException {
    return RequestVoteReplyProto.parseFrom(
        call(request.getServerRequest(), Operation.REQUEST_VOTE, request));
  }

  @Override
  public AppendEntriesReplyProto appendEntries(AppendEntriesRequestProto request)
      throws IOException {
    return AppendEntriesReplyProto.parseFrom(
        call(request.getServerRequest(), Operation.APPEND_ENTRIES, request));
  }

  @Override
  public InstallSnapshotReplyProto installSnapshot(InstallSnapshotRequestProto request)
      throws IOException {
    return InstallSnapshotReplyProto.parseFrom(
        call(request.getServerRequest(), Operation.INSTALL_SNAPSHOT, request));
  }

  @Override
  public StartLeaderElectionReplyProto startLeaderElection(StartLeaderElectionRequestProto request)
      throws IOException {
    return StartLeaderElectionReplyProto.parseFrom(
        call(request.getServerRequest(), Operation.START_ELECTION, request));
  }

  @Override
  public RpcType getRpcType() {
    return new Type();
  }

  // The bus owns the port and the connections, which leaves nothing for the rest to do.

  @Override
  public InetSocketAddress getInetSocketAddress() {
    return new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);
  }

  @Override
  public void start() {}

  @Override
  public void addRaftPeers(Collection<RaftPeer> peers) {}

  @Override
  public void handleException(RaftPeerId peer, Exception failure, boolean reconnect) {}

  @Override
  public void close() {}

  /**
   * Encodes a message once the term, the vote and the entries that it speaks for would survive a
   * power cut.
   */
  private byte[] durable(MessageLite message) throws IOException {
    folder.syncLog();
    return message.toByteArray();
  }

  private byte[] call(RaftRpcRequestProto header, Operation op, MessageLite request)
      throws IOException {
    if (muted) {
      throw new IOException("this leader is stepping down");
    }
    String id = header.getReplyId().toStringUtf8();
    try {
      return bus.call(
          directory.apply(id).orElseThrow(() -> new IOException("unknown node " + id)),
          op,
          durable(request),
          timing.maxLag());
    } catch (RefusedException e) {
      throw new IOException(e.getMessage(), e);
    }
  }
}
