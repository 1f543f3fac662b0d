package io.roostkv.cluster.control;

import io.roostkv.cluster.bus.BusClient;
import io.roostkv.cluster.bus.Operation;
import io.roostkv.cluster.topology.Json;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.Topology;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;

/**
 * Asks other nodes directly, about once a second, whether they are up and know a newer topology. A
 * node that is in touch asks only those that have failed, and any other asks all. So a node without
 * a controller still knows who is up, and old voters find the generation that has replaced theirs.
 */
final class PeerProbe {
  private final BusClient bus;
  private final ControllerClient client;
  private final Consumer<byte[]> onAnswer;
  private final Map<String, Boolean> answered = new ConcurrentHashMap<>();
  private final Set<String> beingAsked = ConcurrentHashMap.newKeySet();

  PeerProbe(BusClient bus, ControllerClient client, Consumer<byte[]> onAnswer) {
    this.bus = bus;
    this.client = client;
    this.onAnswer = onAnswer;
  }

  /** Whether a node has answered its latest probe. It is empty if the node is not being probed. */
  Optional<Boolean> hasAnswered(String nodeId) {
    return Optional.ofNullable(answered.get(nodeId));
  }

  /** Sends the probes, and does not wait for their answers. */
  void sweep() {
    Topology topology = client.topology();
    boolean isInTouch = client.lease().isValid();
    List<Node> doubtful =
        topology.nodes().stream().filter(node -> node.failed() || !isInTouch).toList();
    answered.keySet().retainAll(doubtful.stream().map(Node::id).toList());
    byte[] probe = Json.encode(Heartbeat.probe(client.run(), topology.version()));
    for (Node node : doubtful) {
      if (beingAsked.add(node.id())) {
        CompletableFuture<?> unused =
            bus.callAsync(node, Operation.HEARTBEAT, probe, client.timing().maxLag())
                .thenAccept(onAnswer)
                .whenComplete(
                    (done, failure) -> {
                      answered.put(node.id(), failure == null);
                      beingAsked.remove(node.id());
                    });
      }
    }
  }
}
