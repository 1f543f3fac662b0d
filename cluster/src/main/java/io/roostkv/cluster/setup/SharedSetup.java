package io.roostkv.cluster.setup;

import static java.util.Objects.requireNonNull;

import io.roostkv.cluster.bus.Operation;
import io.roostkv.cluster.primary.NodeContext;
import io.roostkv.cluster.primary.Tenure;
import io.roostkv.cluster.topology.Json;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.Setup;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.cluster.ClusterHost;
import io.roostkv.server.cluster.NodeSetup;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.platform.Disk;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.platform.Ticker;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Predicate;
import org.apache.commons.io.function.IORunnable;
import org.apache.commons.io.function.Uncheck;
import org.jspecify.annotations.Nullable;

/**
 * Tells the cluster what is changed on this node, and gives this node the cluster's {@link Setup}.
 * One thread does both, in order.
 *
 * <p>A command changes the node at once, and is answered when Raft and the working nodes have the
 * change. It is undone if that fails, or if another node has changed the same entry first. An edit
 * of the node's own files counts as a change at its next start. A node that has never shared offers
 * what it has, and the cluster takes the entries that it lacks.
 *
 * <p>Nothing is shared until the cluster {@linkplain Topology#isUpgraded is upgraded}.
 */
public final class SharedSetup implements NodeSetup.Listener, AutoCloseable {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(SharedSetup.class);

  private static final Duration START_PATIENCE = Duration.ofSeconds(5);

  private final NodeSetup local;
  private final Ticker ticker;
  private final Disk disk;
  private final Path path;
  private final ExecutorService worker =
      Executors.newSingleThreadExecutor(task -> BackgroundThreads.daemon("roost-setup", task));

  // The changes that this node has made, and that the cluster has yet to take or refuse.
  private final Queue<Setup.Edit> pending = new ConcurrentLinkedQueue<>();
  private final CompletableFuture<Boolean> attached = new CompletableFuture<>();
  private final AtomicBoolean isReviewing = new AtomicBoolean();
  private volatile @Nullable NodeContext node;
  private volatile @Nullable Tenure tenure;
  private volatile @Nullable SetupFile file;
  private volatile Setup.Edit fileEdit = Setup.Edit.NONE;

  // Only the worker uses these, once the node has been prepared.
  private final Map<String, String> rewritten = new HashMap<>();
  private Map<String, String> configured = Map.of();
  private @Nullable Tenure settledTenure;
  private boolean isSettled;

  /** {@code folder} is the node's own, inside {@code dir}. */
  public SharedSetup(ClusterHost host, Path folder) {
    local = host.setup();
    ticker = host.environment().ticker();
    disk = host.environment().disk();
    path = folder.resolve("setup.json");
  }

  /** Applies the set-up that the node last knew, under any edits of its own files since. */
  public void prepare() throws IOException {
    configured = Map.copyOf(local.usersAndSettings());
    rewritten.putAll(configured);
    SetupFile saved = SetupFile.read(disk, path).orElse(null);
    if (saved != null) {
      fileEdit = saved.editTo(configured);
      // A flag that has been forgotten on one node must not take the whole cluster's password away.
      fileEdit.puts().keySet().removeIf(local::isUnset);
      file = saved;
      if (fileEdit.isEmpty() && !saved.equals(fileOf(saved.known()))) {
        save(fileOf(saved.known()));
      }
      enforce();
    }
    local.listen(this);
  }

  public Setup known() {
    SetupFile saved = file;
    return saved == null ? Setup.EMPTY : saved.known();
  }

  /** Whether this node has shared its own entries, and has the set-up that a topology names. */
  public boolean hasSetupOf(Topology topology) {
    return !topology.isUpgraded() || (file != null && known().version() >= topology.setupVersion());
  }

  /** Shares through this member from now on, or with null through none. */
  public void attach(@Nullable NodeContext member) {
    node = member;
    tenure = null;
    attached.complete(true);
  }

  /** Starts to catch up, if that is due. {@code serving} is null unless the node is a primary. */
  public void review(@Nullable Tenure serving) {
    tenure = serving;
    if (isReviewing.compareAndSet(false, true)) {
      worker.execute(this::catchUp);
    }
  }

  /** Takes the set-up from the node that has changed it, and returns once it is in force here. */
  public byte[] receive(byte[] bytes) throws IOException {
    Setup pushed = Json.decode(bytes, Setup.class);
    onWorker(
            () -> {
              if (file != null) {
                adopt(pushed);
              }
            })
        .exceptionally(failure -> false)
        .join();
    return new byte[0];
  }

  /** Forgets the set-up of a cluster that the node has left. Its users and settings stay. */
  public void forget() {
    onWorker(
            () -> {
              file = null;
              fileEdit = Setup.Edit.NONE;
              disk.delete(path);
            })
        .join();
  }

  @Override
  public CompletableFuture<?> changed(
      Map<String, String> before, Map<String, String> after, boolean mustBeCurrent) {
    NodeContext member = node;
    boolean isShared =
        file != null || (member != null && member.controller().topology().isUpgraded());
    boolean isCurrent =
        member != null
            && member.controller().lease().isValid()
            && hasSetupOf(member.controller().topology());
    Setup.Edit change = Setup.Edit.between(before, after);
    if (!isShared || (change.isEmpty() && (isCurrent || !mustBeCurrent))) {
      return CompletableFuture.completedFuture(true);
    }
    // The cluster has no entry for what nobody has set.
    var seen = new HashMap<>(before);
    Map<String, String> shared = expected().entries();
    local
        .defaults()
        .forEach(
            (name, value) -> {
              if (!shared.containsKey(name)) {
                seen.remove(name, value);
              }
            });
    Setup.Edit edit = change.basedOn(seen);
    pending.add(edit);
    var answered = new CompletableFuture<Boolean>();
    long version = known().version();
    worker.execute(() -> publish(edit, version, answered));
    return answered;
  }

  @Override
  public void matchesFile(Predicate<String> covered, Map<String, String> entries) {
    CompletableFuture<?> unused =
        onWorker(
            () -> {
              rewritten.keySet().removeIf(covered);
              entries.entrySet().stream()
                  .filter(entry -> covered.test(entry.getKey()))
                  .forEach(entry -> rewritten.put(entry.getKey(), entry.getValue()));
              if (file != null && fileEdit.isEmpty()) {
                save(fileOf(known()));
              }
            });
  }

  @Override
  public void close() {
    attached.complete(false);
    BackgroundThreads.finish(worker);
  }

  /** {@code seenVersion} is that of the set-up on which the command has run. */
  private void publish(Setup.Edit edit, long seenVersion, CompletableFuture<Boolean> answered) {
    try {
      NodeContext member = awaitMember();
      introduce(member);
      Setup next = member.controller().edit(edit);
      pending.remove(edit);
      adopt(next);
      // A command that has changed nothing here might have done so on a node that was up to date.
      RefusedException.refuseIf(edit.isEmpty() && next.version() != seenVersion, Setup.OUT_OF_DATE);
      CompletableFuture<?> unused =
          push(member, next).whenComplete((done, failure) -> answered.complete(true));
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      pending.remove(edit);
      try {
        enforce();
      } finally {
        answered.completeExceptionally(e);
      }
    }
  }

  /** A script that runs when the port opens may be a moment ahead of the member's start. */
  private NodeContext awaitMember() throws IOException {
    CompletableFuture.anyOf(attached, ticker.after(START_PATIENCE)).join();
    return Optional.ofNullable(node)
        .orElseThrow(() -> new IOException("This node is not in touch with its cluster yet"));
  }

  /** A node that misses this fetches the set-up when it sees the topology. */
  private static CompletableFuture<?> push(NodeContext member, Setup setup) {
    byte[] bytes = Json.encode(setup);
    return CompletableFuture.allOf(
        member.controller().topology().nodes().stream()
            .filter(other -> !other.failed() && !other.id().equals(member.id()))
            .map(
                other ->
                    member
                        .bus()
                        .callAsync(other, Operation.PUSH_SETUP, bytes, member.timing().maxLag()))
            .toArray(CompletableFuture<?>[]::new));
  }

  private void catchUp() {
    NodeContext member = node;
    try {
      if (member != null
          && member.controller().lease().isValid()
          && member.controller().topology().isUpgraded()) {
        introduce(member);
        Tenure serving = tenure;
        boolean isNewTenure = !Objects.equals(serving, settledTenure);
        // An operator has chosen the data of a node that is promoted by force, with its libraries.
        boolean offers =
            isNewTenure
                && serving != null
                && serving.group().forcedEpoch() == serving.group().epoch();
        if (offers || !hasSetupOf(member.controller().topology())) {
          adopt(
              member.controller().edit(Setup.Edit.offering(offers ? local.libraries() : Map.of())));
        }
        settledTenure = serving;
        if (isNewTenure || !isSettled) {
          enforce();
        }
      }
    } catch (IOException | RefusedException e) {
      LOG.warn("Cannot share users, settings and libraries with the cluster: {}", e.getMessage());
    } finally {
      isReviewing.set(false);
    }
  }

  /** Tells the cluster what this node's files and data have brought, unless it has done that. */
  private void introduce(NodeContext member) throws IOException {
    if (file != null && fileEdit.isEmpty()) {
      return;
    }
    Setup next =
        member.controller().edit(file != null ? fileEdit : Setup.Edit.offering(ownEntries(member)));
    describe(known(), next);
    save(fileOf(next));
    fileEdit = Setup.Edit.NONE;
    enforce();
  }

  private Map<String, String> ownEntries(NodeContext member) {
    var own = new HashMap<>(local.usersAndSettings());
    own.entrySet().removeAll(local.defaults().entrySet());
    Topology topology = member.controller().topology();
    if (topology.isInSync(topology.node(member.id()))) {
      own.putAll(local.libraries());
    }
    return own;
  }

  private void adopt(Setup next) throws IOException {
    SetupFile saved = requireNonNull(file);
    try {
      if (next.version() > saved.known().version()) {
        describe(saved.known(), next);
        save(saved.withKnown(next));
      }
    } catch (IOException e) {
      // A full disk must not keep a user from being deleted.
      LOG.warn("Cannot save {}: {}", path, e.getMessage());
    }
    enforce();
  }

  private void save(SetupFile next) throws IOException {
    file = next;
    next.write(disk, path);
  }

  private SetupFile fileOf(Setup known) {
    return new SetupFile(known, configured, Map.copyOf(rewritten));
  }

  /**
   * Makes this node's entries the cluster's, under its own changes that are on their way. One that
   * a command has made only just now may be undone here, and returns when the cluster has taken it.
   */
  private void enforce() {
    if (file == null) {
      return;
    }
    Tenure serving = Objects.equals(tenure, settledTenure) ? settledTenure : null;
    var present = new HashMap<>(local.usersAndSettings());
    present.putAll(local.libraries());
    var wanted = new HashMap<>(local.defaults());
    wanted.putAll(expected().entries());
    Setup.Edit due = Setup.Edit.between(present, wanted);
    isSettled = true;
    // Removals come first, since a function may have moved from one library to another.
    due.removals().forEach(name -> put(name, null, serving));
    due.puts().forEach((name, value) -> put(name, value, serving));
  }

  /** The set-up as it will be once the cluster has taken this node's changes. */
  private Setup expected() {
    Setup setup = known().with(fileEdit);
    for (Setup.Edit edit : pending) {
      setup = setup.with(edit);
    }
    return setup;
  }

  private void put(String name, @Nullable String value, @Nullable Tenure serving) {
    try {
      if (!name.startsWith(NodeSetup.LIBRARY)) {
        local.put(name, value);
      } else if (serving != null) {
        serving.write(() -> local.put(name, value));
      }
    } catch (IOException e) {
      isSettled = false;
      LOG.warn("Cannot take the cluster's {}: {}", printable(name), e.getMessage());
    }
  }

  private CompletableFuture<Boolean> onWorker(IORunnable work) {
    return CompletableFuture.supplyAsync(
        () -> {
          Uncheck.run(work);
          return true;
        },
        worker);
  }

  private static void describe(Setup before, Setup after) {
    Setup.Edit change = Setup.Edit.between(before.entries(), after.entries());
    change.puts().keySet().forEach(name -> LOG.info("The cluster has set its {}", printable(name)));
    change.removals().forEach(name -> LOG.info("The cluster has deleted its {}", printable(name)));
  }

  private static String printable(String name) {
    return name.replaceAll("[^ -~]", "?");
  }
}
