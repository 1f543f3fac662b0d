package io.roostkv.loadgen.drive;

import io.netty.channel.Channel;
import io.roostkv.client.cluster.Redirect;

/** A connection to a cluster's node, which hands redirected requests back to its driver. */
final class NodeConnection extends LoadConnection {
  final ClusterNode node;
  final int lane;

  private final ClusterDriver driver;
  private final RoutedRequest[] inFlight;
  private long lastRedirected = -1;

  NodeConnection(
      ClusterDriver driver,
      ClusterNode node,
      Channel channel,
      LoadProfile profile,
      ErrorCounts errors) {
    super(driver, channel, 0, profile, errors);
    this.driver = driver;
    this.node = node;
    lane = node.freeLane();
    inFlight = new RoutedRequest[capacity()];
  }

  void add(RoutedRequest routed, long nowNanos) {
    if (routed.startNanos == RoutedRequest.WHEN_SENT) {
      routed.startNanos = nowNanos;
    }
    if (routed.askedNode == null) {
      add(routed.request, routed.startNanos, nowNanos);
    } else {
      addAsking(routed.request, routed.startNanos, nowNanos);
    }
    noteLatest(routed);
  }

  /** Keeps the request that has just been added. */
  void noteLatest(RoutedRequest routed) {
    inFlight[indexOf(sent() - 1)] = routed;
  }

  /** Whether a GET is in flight whose miss would have to be filled before {@code next} is sent. */
  boolean mayFillBefore(RoutedRequest next) {
    for (long number = answered(); number < sent(); number++) {
      RoutedRequest earlier = inFlight[indexOf(number)];
      if (earlier.orderHash == next.orderHash && fills(earlier.request)) {
        return true;
      }
    }
    return false;
  }

  @Override
  boolean takeRedirect(String error) {
    if (lastRedirected == answered()) {
      return true; // The rest of a transaction whose first command has been redirected.
    }
    if (error.startsWith("CLUSTERDOWN")) {
      driver.refreshSoon();
    }
    Redirect redirect = Redirect.parse(error, node.endpoint);
    if (redirect == null || !driver.follow(inFlight[indexOf(answered())], redirect)) {
      return false;
    }
    lastRedirected = answered();
    return true;
  }

  private int indexOf(long number) {
    return (int) number & (inFlight.length - 1);
  }
}
