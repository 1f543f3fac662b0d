package io.roostkv.cluster.cli;

import static java.util.Objects.requireNonNullElse;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Decides which of a new cluster's nodes are primaries, and whose replicas the others are. */
final class Layout {
  /** A node's part: a primary if {@code primary} is null. */
  record Place(String address, @Nullable String primary) {}

  private Layout() {}

  /**
   * Primaries come first. They are spread over the hosts, and a replica is on another host than its
   * primary where that can be.
   */
  static List<Place> of(List<String> addresses, int replicasEach) {
    var left = new ArrayList<String>();
    for (int i = 0; i < addresses.size(); i++) {
      left.add(
          addresses.stream()
              .filter(address -> !left.contains(address))
              .min(Comparator.comparingLong(address -> countOnHostOf(address, left)))
              .orElseThrow());
    }
    List<String> primaries = List.copyOf(left.subList(0, addresses.size() / (replicasEach + 1)));
    left.removeAll(primaries);
    var places =
        new ArrayList<>(primaries.stream().map(address -> new Place(address, null)).toList());
    for (int turn = 0; !left.isEmpty(); turn++) {
      String primary = primaries.get(turn % primaries.size());
      List<String> group =
          places.stream()
              .filter(place -> primary.equals(requireNonNullElse(place.primary, place.address)))
              .map(Place::address)
              .toList();
      List<String> waiting = primaries.subList(turn % primaries.size() + 1, primaries.size());
      // Break a tie in favour of a node that shares a host with the primaries that still need a
      // replica, since it would be a poor replica for them.
      String replica =
          left.stream()
              .min(
                  Comparator.comparingLong((String address) -> countOnHostOf(address, group))
                      .thenComparingLong(address -> -countOnHostOf(address, waiting)))
              .orElseThrow();
      left.remove(replica);
      places.add(new Place(replica, primary));
    }
    return places;
  }

  private static long countOnHostOf(String address, List<String> others) {
    return others.stream().filter(other -> hostOf(other).equals(hostOf(address))).count();
  }

  private static String hostOf(String address) {
    return address.substring(0, address.lastIndexOf(':'));
  }
}
