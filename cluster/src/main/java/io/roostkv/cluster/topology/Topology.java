package io.roostkv.cluster.topology;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A cluster's members, roles, slots, the migration and the plan.
 *
 * @param version rises with every change
 * @param voters the nodes that are Raft's members
 * @param setupVersion the version of the {@link Setup}, which Raft keeps beside the topology
 * @param plan the latest rebalance, which may have ended
 */
public record Topology(
    String id,
    long version,
    List<Node> nodes,
    List<Group> groups,
    List<String> voters,
    @Nullable Migration migration,
    long failovers,
    long setupVersion,
    @Nullable Plan plan) {
  public static final int MAX_NODES = 128;
  public static final int MAX_VOTERS = 5;

  /** Far more changes than a cluster ever makes. */
  private static final long VERSIONS_PER_GENERATION = 1_000_000_000;

  /** A new cluster of one node, which has no slots yet. */
  public static Topology found(String id, String founder, Run run) {
    return new Topology(id, 0, List.of(), List.of(), List.of(founder), null, 0, 0, null)
        .withPrimary(founder, run);
  }

  /** See {@link #generation}. */
  public static long generationOf(long version) {
    return version / VERSIONS_PER_GENERATION;
  }

  /**
   * How often the cluster has been through a {@link Recovery}. Each generation has a Raft group of
   * its own, and versions above all that the earlier one could reach.
   */
  public long generation() {
    return generationOf(version);
  }

  /**
   * Whether every node runs a release with this one's protocol. Until then any of them may become
   * the controller and drop the fields that it does not know, so nothing may depend on those.
   */
  public boolean isUpgraded() {
    return nodes.stream().allMatch(node -> node.run().protocol() >= Run.PROTOCOL);
  }

  /** Refuses a feature unless the cluster {@link #isUpgraded}. */
  public void checkIsUpgraded() {
    RefusedException.refuseIf(
        !isUpgraded(), "Some nodes run an older release of Roost. Upgrade or remove them first");
  }

  public Optional<Node> findNode(String nodeId) {
    return nodes.stream().filter(node -> node.id().equals(nodeId)).findAny();
  }

  /** Like {@link #findNode}, but refuses an unknown id. */
  public Node node(String nodeId) {
    return findNode(nodeId).orElseThrow(() -> new RefusedException("Unknown node " + nodeId));
  }

  public Group group(String groupId) {
    return groups.stream()
        .filter(group -> group.id().equals(groupId))
        .findAny()
        .orElseThrow(() -> new RefusedException("Unknown shard " + groupId));
  }

  public Group groupOf(String nodeId) {
    return group(node(nodeId).group());
  }

  public Node primaryOf(Group group) {
    return node(group.primary());
  }

  public boolean isPrimary(String nodeId) {
    return groupOf(nodeId).primary().equals(nodeId);
  }

  public List<Node> replicasOf(Group group) {
    return nodes.stream()
        .filter(node -> node.group().equals(group.id()) && !node.id().equals(group.primary()))
        .toList();
  }

  /** The primary, and then its replicas. */
  public List<Node> membersOf(Group group) {
    return Stream.concat(Stream.of(primaryOf(group)), replicasOf(group).stream()).toList();
  }

  public boolean isInSync(Node node) {
    return group(node.group()).inSync().contains(node.id());
  }

  /** A replica to which a group's primary could hand over, as it is in sync and has not failed. */
  public Optional<Node> successorIn(Group group) {
    return replicasOf(group).stream().filter(node -> isInSync(node) && !node.failed()).findFirst();
  }

  /** Whether a group has a primary that may serve. */
  public boolean isUp(Group group) {
    return !primaryOf(group).failed() && isInSync(primaryOf(group));
  }

  public SlotSet assignedSlots() {
    return groups.stream().map(Group::slots).reduce(SlotSet.NONE, SlotSet::plus);
  }

  /** Those of a group's leftovers that it may delete, because their owner has a complete copy. */
  public SlotSet disposable(Group group) {
    return groups.stream()
        .filter(owner -> !owner.inSync().isEmpty())
        .map(owner -> owner.slots().intersection(group.leftovers()))
        .reduce(SlotSet.NONE, SlotSet::plus);
  }

  public int servedSlots() {
    return groups.stream().filter(this::isUp).mapToInt(group -> group.slots().size()).sum();
  }

  public Optional<Plan> runningPlan() {
    return Optional.ofNullable(plan).filter(Plan::isRunning);
  }

  /** The plan of which a migration is a step, unless it was asked for by itself. */
  public Optional<Plan> planOf(Migration step) {
    return Optional.ofNullable(plan).filter(latest -> latest.step().migration() == step.id());
  }

  public Topology withVoters(List<String> next) {
    return new Topology(
        id,
        version + 1,
        nodes,
        groups,
        List.copyOf(next),
        migration,
        failovers,
        setupVersion,
        plan);
  }

  /** Records that the {@link Setup} has changed. It takes the new topology's version. */
  public Topology withNewSetup() {
    return new Topology(
        id, version + 1, nodes, groups, voters, migration, failovers, version + 1, plan);
  }

  /**
   * Starts the next generation, with one voter and no migration. A plan stops, because the shards
   * that it was made for may not all return.
   */
  Topology nextGeneration(String voter) {
    long first = (generation() + 1) * VERSIONS_PER_GENERATION;
    Plan stopped =
        plan != null && plan.isRunning()
            ? plan.ended(
                Plan.State.STOPPED, "the cluster was recovered from the loss of its voters")
            : plan;
    return new Topology(id, first, nodes, groups, List.of(voter), null, failovers, first, stopped);
  }

  /** Adds a node as the primary of a new group, which takes the node's id. */
  Topology withPrimary(String nodeId, Run run) {
    return with(Node.entering(nodeId, nodeId, run))
        .with(
            new Group(
                nodeId, nodeId, version + 1, 0, Set.of(nodeId), SlotSet.NONE, SlotSet.NONE, 0, 0));
  }

  Topology with(Node node) {
    return new Topology(
        id,
        version + 1,
        put(nodes, node, Node::id),
        groups,
        voters,
        migration,
        failovers,
        setupVersion,
        plan);
  }

  Topology with(Group group) {
    return new Topology(
        id,
        version + 1,
        nodes,
        put(groups, group, Group::id),
        voters,
        migration,
        failovers,
        setupVersion,
        plan);
  }

  Topology withMigration(@Nullable Migration next) {
    return new Topology(
        id, version + 1, nodes, groups, voters, next, failovers, setupVersion, plan);
  }

  Topology beginMigration(String source, String target, SlotSet slots, boolean evicts) {
    return withMigration(new Migration(version + 1, source, target, slots, evicts, false));
  }

  Topology withPlan(Plan next) {
    return new Topology(
        id, version + 1, nodes, groups, voters, migration, failovers, setupVersion, next);
  }

  /** Ends the migration if it involves this group. The slots stay with whichever group has them. */
  Topology withoutMigrationOf(Group group) {
    return migration != null && migration.involves(group.id()) ? withMigration(null) : this;
  }

  /** Drops a node, and its group if it was the primary. */
  Topology without(Node gone) {
    return new Topology(
        id,
        version + 1,
        nodes.stream().filter(node -> !node.id().equals(gone.id())).toList(),
        groups.stream().filter(group -> !group.primary().equals(gone.id())).toList(),
        voters,
        migration,
        failovers,
        setupVersion,
        plan);
  }

  /**
   * Starts a new epoch with this node as its group's primary. Any other holder of that role must
   * have stopped serving.
   */
  Topology promote(String nodeId) {
    Group group = groupOf(nodeId);
    return new Topology(
            id,
            version,
            nodes,
            groups,
            voters,
            migration,
            failovers + (isPrimary(nodeId) ? 0 : 1),
            setupVersion,
            plan)
        .with(group.withPrimary(nodeId, version + 1))
        .withoutMigrationOf(group);
  }

  /**
   * Like {@link #promote}, for a node that is not in sync. Its data becomes the group's only copy.
   */
  Topology promoteAlone(String nodeId) {
    return with(groupOf(nodeId).withInSync(Set.of(nodeId))).promote(nodeId);
  }

  private static <T> List<T> put(List<T> items, T item, Function<T, String> idOf) {
    var byId = new LinkedHashMap<String, T>();
    Stream.concat(items.stream(), Stream.of(item))
        .forEach(each -> byId.put(idOf.apply(each), each));
    return List.copyOf(byId.values());
  }
}
