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
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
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
 * <p>The latest change wins, wherever it was made. A command changes the node at once, and is
 * answered when Raft and the working nodes have the change, or undone if that fails. An edit of the
 * node's own files counts as a change at its next start. A node that has never shared offers what
 * it has, and the cluster takes the entries that it lacks.
 *
 * <p>Nothing is shared until the cluster {@linkplain Topology#isUpgraded is upgraded}.
 */
public final class SharedSetup implements NodeSetup.Listener, AutoCloseable {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(SharedSetup.class);

  private final NodeSetup local;
  private final Disk disk;
  private final Path path;
  private final ExecutorService worker =
      Executors.newSingleThreadExecutor(task -> BackgroundThreads.daemon("roost-setup", task));

  // The changes that this node has made, and that the cluster has yet to take or refuse.
  private final Queue<Setup.Edit> pending = new ConcurrentLinkedQueue<>();
  private final AtomicBoolean isReviewing = new AtomicBoolean();
  private volatile @Nullable NodeContext node;
  private volatile @Nullable Tenure tenure;
  private volatile @Nullable SetupFile file;

  // Only the worker uses these, once the node has been prepared.
  private final Map<String, String> configured = new HashMap<>();
  private Setup.Edit fileEdit = Setup.Edit.NONE;
  private @Nullable Tenure settledTenure;
  private boolean isSettled;

  /** {@code folder} is the node's own, inside {@code dir}. */
  public SharedSetup(ClusterHost host, Path folder) {
    local = host.setup();
    disk = host.environment().disk();
    path = folder.resolve("setup.json");
  }

  /** Applies the set-up that the node last knew, under any edits of its own files since. */
  public void prepare() throws IOException {
    configured.putAll(local.usersAndSettings());
    SetupFile saved = SetupFile.read(disk, path).orElse(null);
    if (saved != null) {
      fileEdit = Setup.Edit.between(saved.configured(), configured);
      file = saved;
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
  public CompletableFuture<?> changed(Map<String, String> before, Map<String, String> after) {
    Setup.Edit edit = Setup.Edit.between(before, after);
    NodeContext member = node;
    if (edit.isEmpty()
        || (file == null && (member == null || !member.controller().topology().isUpgraded()))) {
      return CompletableFuture.completedFuture(true);
    }
    pending.add(edit);
    var answered = new CompletableFuture<Boolean>();
    worker.execute(() -> publish(edit, answered));
    return answered;
  }

  @Override
  public void matchesFile(Predicate<String> covered, Map<String, String> entries) {
    CompletableFuture<?> unused =
        onWorker(
            () -> {
              configured.keySet().removeIf(covered);
              entries.entrySet().stream()
                  .filter(entry -> covered.test(entry.getKey()))
                  .forEach(entry -> configured.put(entry.getKey(), entry.getValue()));
              if (file != null && fileEdit.isEmpty()) {
                save(new SetupFile(known(), Map.copyOf(configured)));
              }
            });
  }

  @Override
  public void close() {
    BackgroundThreads.finish(worker);
  }

  private void publish(Setup.Edit edit, CompletableFuture<Boolean> answered) {
    NodeContext member = node;
    try {
      if (member == null) {
        throw new IOException("This node is not in touch with its cluster yet");
      }
      introduce(member);
      Setup next = member.controller().edit(edit);
      pending.remove(edit);
      adopt(next);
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
    save(new SetupFile(next, Map.copyOf(configured)));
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
        save(new SetupFile(next, saved.configured()));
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
    Map<String, String> wanted =
        Setup.Edit.offering(local.defaults()).applyTo(fileEdit.applyTo(known().entries()));
    for (Setup.Edit edit : pending) {
      wanted = edit.applyTo(wanted);
    }
    Setup.Edit due = Setup.Edit.between(present, wanted);
    isSettled = true;
    // Removals come first, since a function may have moved from one library to another.
    due.removals().forEach(name -> put(name, null, serving));
    due.puts().forEach((name, value) -> put(name, value, serving));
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
      LOG.warn("Cannot take the cluster's {}: {}", name.replaceAll("[^ -~]", "?"), e.getMessage());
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
}
