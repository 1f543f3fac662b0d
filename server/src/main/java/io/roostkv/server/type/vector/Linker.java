package io.roostkv.server.type.vector;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;

/**
 * Chooses the links of the graph when a node joins or leaves it.
 *
 * <p>A new node picks its neighbours by the heuristic of Malkov and Yashunin. We depart from them
 * in that links go both ways, so a full node that drops a link takes it from the other end too. It
 * therefore drops only a link that has a detour, and so no change ever cuts a layer in two.
 *
 * <p>The neighbours of a removed node are joined by a spanning tree, and each then replaces the
 * link that it has lost. There are no tombstones, so searches do not slow down with churn.
 */
final class Linker {
  // The heuristic alone leaves an outlier with a single link, which searches seldom find.
  private static final int MAX_DEGREE_FLOOR = 16;

  private final Nodes nodes;
  private final int degreeFloor;
  // A method may aim these anew, so none of its callers relies on them across the call.
  private final Probe near;
  private final Probe far;

  Linker(Nodes nodes) {
    this.nodes = nodes;
    degreeFloor = Math.min(nodes.shape().m() / 2, MAX_DEGREE_FLOOR);
    near = Probe.of(nodes);
    far = Probe.of(nodes);
  }

  /** Links a new node into the graph that {@code entry} leads to. */
  void insert(int node, int entry, int ef) {
    var search = new GraphSearch(nodes, Probe.of(nodes).aimAt(node), Budget.unlimited());
    int top = Math.min(nodes.level(node), nodes.level(entry));
    long[] candidates = search.descend(entry, top, ef);
    for (int layer = top; layer >= 0; layer--) {
      candidates = search.searchLayer(candidates, layer, Math.max(ef, degreeFloor));
      addLinks(node, layer, candidates, nodes.shape().m());
    }
  }

  /** Takes all links from a node, and closes the gap that this leaves. */
  void detach(int node) {
    for (int layer = nodes.level(node); layer >= 0; layer--) {
      int[] neighbours = nodes.links(node, layer);
      for (int neighbour : neighbours) {
        nodes.unlink(node, neighbour, layer);
      }
      joinBySpanningTree(neighbours, layer);
      for (int neighbour : neighbours) {
        int wanted = Math.min(nodes.degree(neighbour, layer) + 1, nodes.shape().maxLinks(layer));
        addLinks(neighbour, layer, byDistanceFrom(neighbour, neighbours), wanted);
      }
    }
  }

  /**
   * Makes a path between two nodes. That is a link between them if both can make room for it, and
   * otherwise one between nodes that are near them in the graph.
   */
  void connect(int first, int second, int layer) {
    int from = makeRoomNear(first, layer);
    int to = makeRoomNear(second, layer);
    if (from != to && !contains(nodes.links(from, layer), to)) {
      nodes.link(from, to, layer);
    }
  }

  /** Links a node to sorted candidates, until it has {@code wanted} links or none is of use. */
  private void addLinks(int node, int layer, long[] candidates, int wanted) {
    int[] links = nodes.links(node, layer);
    for (int i = 0; i < candidates.length && links.length < wanted; i++) {
      if (!contains(links, Candidate.node(candidates[i])) && !isOccluded(candidates[i], links)) {
        links = attach(node, candidates[i], layer, wanted);
      }
    }
    for (int i = 0; i < candidates.length && links.length < degreeFloor; i++) {
      if (!contains(links, Candidate.node(candidates[i]))) {
        links = attach(node, candidates[i], layer, nodes.shape().m());
      }
    }
  }

  /**
   * Whether a search would reach a candidate through one of these links anyway. That includes a
   * link to an equal vector, or else equal vectors would spend all their links on each other.
   */
  private boolean isOccluded(long candidate, int[] links) {
    int node = Candidate.node(candidate);
    float direct = Candidate.distance(candidate);
    far.aimAt(node);
    for (int link : links) {
      float distance = far.distanceTo(link);
      if (distance < direct || (distance == direct && distance == far.distanceTo(node))) {
        return true;
      }
    }
    return false;
  }

  /**
   * Links a node to a candidate if it can, and returns the node's links. If the candidate cannot
   * spare a link, the node steps into the middle of one, which takes two links of its own.
   */
  private int[] attach(int node, long candidate, int layer, int maxDegree) {
    int other = Candidate.node(candidate);
    if (makeRoom(other, layer)) {
      nodes.link(node, other, layer);
    } else if (nodes.degree(node, layer) + 2 <= maxDegree) {
      int beyond = Candidate.node(byDistanceFrom(node, nodes.links(other, layer))[0]);
      nodes.unlink(other, beyond, layer);
      nodes.link(node, other, layer);
      if (!contains(nodes.links(node, layer), beyond)) {
        nodes.link(node, beyond, layer);
      }
    }
    return nodes.links(node, layer);
  }

  /**
   * Returns the first node that can make room, breadth first from {@code start}. Full nodes soon
   * form a cycle, of which any link can go without cutting the layer.
   */
  private int makeRoomNear(int start, int layer) {
    var parents = new HashMap<>(Map.of(start, Nodes.NONE));
    var queue = new ArrayDeque<Integer>();
    int node = start;
    for (; !makeRoom(node, layer); node = queue.remove()) {
      int parent = requireNonNull(parents.get(node));
      for (int link : nodes.links(node, layer)) {
        if (parents.putIfAbsent(link, node) == null) {
          queue.add(link);
        } else if (link != parent) {
          nodes.unlink(node, link, layer);
          return node;
        }
      }
    }
    return node;
  }

  /** Drops the longest link of a full node that has a detour. Returns false if none has. */
  private boolean makeRoom(int node, int layer) {
    if (nodes.hasRoom(node, layer)) {
      return true;
    }
    long[] byNode = measureFrom(node, nodes.links(node, layer));
    long[] byDistance = byNode.clone();
    Arrays.sort(byDistance);
    for (int longest = byDistance.length - 1; longest > 0; longest--) {
      if (hasDetour(byDistance[longest], byNode, layer)) {
        nodes.unlink(node, Candidate.node(byDistance[longest]), layer);
        return true;
      }
    }
    return false;
  }

  /**
   * Whether two links that are no longer lead to the end of a node's link.
   *
   * @param links all of that node's, in the order of their ends
   */
  private boolean hasDetour(long link, long[] links, int layer) {
    int end = Candidate.node(link);
    int[] ofEnd = nodes.links(end, layer);
    if (ofEnd.length <= degreeFloor) {
      return false;
    }
    for (int i = 0, j = 0; i < links.length && j < ofEnd.length; ) {
      int via = Candidate.node(links[i]);
      int other = ofEnd[j];
      if (via == other
          && links[i] < link
          && far.aimAt(end).distanceTo(via) <= Candidate.distance(link)) {
        return true;
      }
      // The signs advance whichever is behind, without a branch that is hard to predict.
      i += (via - other - 1) >>> 31;
      j += (other - via - 1) >>> 31;
    }
    return false;
  }

  /** Prim's algorithm. An edge of the tree is left out if its ends are within two links already. */
  private void joinBySpanningTree(int[] neighbours, int layer) {
    int[] outside = neighbours.clone();
    // For each node that is outside the tree, the nearest one in it.
    long[] nearest = new long[outside.length];
    Arrays.fill(nearest, Long.MAX_VALUE);
    for (int left = outside.length - 1, next = 0; left >= 0; left--) {
      int joined = outside[next];
      int parent = Candidate.node(nearest[next]);
      if (nearest[next] != Long.MAX_VALUE && !areWithinTwoLinks(joined, parent, layer)) {
        connect(joined, parent, layer);
      }
      outside[next] = outside[left];
      nearest[next] = nearest[left];
      near.aimAt(joined);
      next = 0;
      for (int i = 0; i < left; i++) {
        nearest[i] = Math.min(nearest[i], Candidate.of(near.distanceTo(outside[i]), joined));
        next = nearest[i] < nearest[next] ? i : next;
      }
    }
  }

  private boolean areWithinTwoLinks(int first, int second, int layer) {
    int[] ofSecond = nodes.links(second, layer);
    for (int link : nodes.links(first, layer)) {
      if (link == second || contains(ofSecond, link)) {
        return true;
      }
    }
    return false;
  }

  /** These nodes as candidates, the nearest first, without {@code node} itself. */
  private long[] byDistanceFrom(int node, int[] others) {
    long[] candidates = measureFrom(node, others);
    Arrays.sort(candidates);
    return candidates;
  }

  private long[] measureFrom(int node, int[] others) {
    near.aimAt(node);
    long[] candidates = new long[others.length];
    int count = 0;
    for (int other : others) {
      if (other != node) {
        candidates[count++] = Candidate.of(near.distanceTo(other), other);
      }
    }
    return count == others.length ? candidates : Arrays.copyOf(candidates, count);
  }

  private static boolean contains(int[] links, int node) {
    return Arrays.binarySearch(links, node) >= 0;
  }
}
