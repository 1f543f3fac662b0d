package io.roostkv.server.cluster.host;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import io.roostkv.server.acl.Users;
import io.roostkv.server.cluster.NodeSetup;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.Revocation;
import io.roostkv.server.command.SetupChanges;
import io.roostkv.server.config.ClusterSettings;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.ReplicationSettings;
import io.roostkv.server.config.Setting;
import io.roostkv.server.config.Settings;
import io.roostkv.server.exec.Replayer;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import io.roostkv.server.session.Clients;
import io.roostkv.server.session.Session;
import io.roostkv.server.snapshot.FunctionStore;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.commons.io.function.Uncheck;
import org.jspecify.annotations.Nullable;

/** Turns a server's users, settings and libraries into entries, and back. */
public final class HostSetup implements NodeSetup, SetupChanges {

  private static final String SETTING = "setting ";

  /** The settings that would change what an application sees if a failover changed them. */
  private static final List<Setting<?>> SETTINGS =
      List.of(
          ClusterSettings.NODE_TIMEOUT,
          ClusterSettings.MIN_COPIES,
          ReplicationSettings.MIN_REPLICAS_TO_WRITE,
          Settings.MAXMEMORY_POLICY,
          Settings.NOTIFY_KEYSPACE_EVENTS,
          Settings.PROTO_MAX_BULK_LEN);

  private final Config config;
  private final Users users;
  private final Revocation revocation;
  private final Clients clients;
  private final FunctionStore functions;
  private final Supplier<Replayer> replayers;
  private final Set<String> echoes = ConcurrentHashMap.newKeySet();
  private volatile @Nullable Listener listener;

  public HostSetup(
      Config config, Revocation revocation, FunctionStore functions, Supplier<Replayer> replayers) {
    this.config = config;
    this.revocation = revocation;
    users = revocation.users();
    clients = revocation.clients();
    this.functions = functions;
    this.replayers = replayers;
  }

  @Override
  public void listen(Listener next) {
    listener = next;
  }

  @Override
  public void run(Call call, Kind kind, Supplier<Consumer<ReplyWriter>> change) {
    Listener cluster = listener;
    if (cluster == null || call.keyspace().isReplaying()) {
      change.get().accept(call.reply());
    } else if (kind == Kind.LIBRARY) {
      share(call, kind, cluster, this::libraries, change); // The command holds every lock.
    } else {
      // A setting can change a user. The monitors keep other changes out of the comparison.
      synchronized (config) {
        synchronized (users) {
          share(call, kind, cluster, this::usersAndSettings, change);
        }
      }
    }
  }

  @Override
  public void matchesFile(Kind kind) {
    Listener cluster = listener;
    if (cluster != null) {
      cluster.matchesFile(
          name -> name.startsWith(kind == Kind.USER ? USER : SETTING), usersAndSettings());
    }
  }

  /**
   * Runs an embedded server's {@code reset}. A cluster's node then takes the {@code original} users
   * and settings, which a restart does not bring back there, and waits until the others have them.
   */
  public void restore(Map<String, String> original, Runnable reset) {
    Listener cluster = listener;
    if (cluster == null) {
      reset.run();
      return;
    }
    Map<String, String> before = allEntries();
    reset.run();
    become(original);
    echoes.clear();
    // Without a majority this fails, and the reset of a node that is restarted later makes up for
    // it.
    cluster
        .changed(before, allEntries(), /* mustBeCurrent= */ false)
        .handle((done, failure) -> true)
        .join();
  }

  @Override
  public boolean claimEcho(String library) {
    return echoes.remove(library);
  }

  @Override
  public Map<String, String> usersAndSettings() {
    var entries = new HashMap<String, String>();
    users.all().forEach(user -> entries.put(USER + user.name(), user.permissions().toString()));
    SETTINGS.forEach(setting -> entries.put(SETTING + setting.name(), config.text(setting)));
    return entries;
  }

  @Override
  public Map<String, String> libraries() {
    var entries = new HashMap<String, String>();
    functions
        .sourcesByName()
        .forEach((name, source) -> entries.put(LIBRARY + name, new String(source, ISO_8859_1)));
    return entries;
  }

  @Override
  public Map<String, String> defaults() {
    var entries = new HashMap<>(Map.of(DEFAULT_USER, users.system().permissions().toString()));
    var unset = new Config(Map.of());
    SETTINGS.forEach(setting -> entries.put(SETTING + setting.name(), unset.text(setting)));
    return entries;
  }

  @Override
  public boolean isUnset(String name) {
    return name.equals(DEFAULT_USER)
        ? users.isImplied(users.defaultUser(), new byte[0])
        : SETTINGS.stream()
            .anyMatch(setting -> name.equals(SETTING + setting.name()) && !config.isGiven(setting));
  }

  @Override
  public void put(String name, @Nullable String value) throws IOException {
    String own = name.substring(name.indexOf(' ') + 1);
    try {
      if (name.startsWith(LIBRARY)) {
        putLibrary(own, value);
      } else if (name.startsWith(USER)) {
        users.replace(own, value == null ? null : List.of(value.split(" ", -1)));
        revocation.closeRevoked(null);
      } else {
        config.change(Map.of(own, requireNonNull(value)));
      }
    } catch (IllegalArgumentException e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  private void putLibrary(String name, @Nullable String source) throws IOException {
    Stream<String> words =
        source == null
            ? Stream.of("FUNCTION", "DELETE", name)
            : Stream.of("FUNCTION", "LOAD", "REPLACE", source);
    echoes.add(name);
    try (Replayer replayer = replayers.get()) {
      HostData.write(replayer, Request.of(words.map(word -> word.getBytes(ISO_8859_1)).toList()));
    }
  }

  private void share(
      Call call,
      Kind kind,
      Listener cluster,
      Supplier<Map<String, String>> entries,
      Supplier<Consumer<ReplyWriter>> change) {
    Map<String, String> before = entries.get();
    Consumer<ReplyWriter> reply = change.get();
    Map<String, String> after = entries.get();
    refuseIfAmbiguous(before, after);
    CompletableFuture<?> shared = cluster.changed(before, after, kind != Kind.SETTING);
    if (!call.isNested()) {
      call.replyLater(
          shared.handle(
              (done, failure) ->
                  failure == null ? reply : writer -> writer.error("ERR " + failure.getMessage())));
      return;
    }
    // EXEC's reply has begun, so a failure can only be shown by closing the connection.
    Session session = call.session();
    reply.accept(call.reply());
    session
        .suspension()
        .withholdRepliesUntil(
            shared.handle((done, failure) -> failure != null && clients.kill(session)));
  }

  private Map<String, String> allEntries() {
    Map<String, String> entries = usersAndSettings();
    entries.putAll(libraries());
    return entries;
  }

  /** Undoes and refuses a change if another node would read a user's rules differently. */
  private void refuseIfAmbiguous(Map<String, String> before, Map<String, String> after) {
    if (after.entrySet().stream()
        .anyMatch(
            entry ->
                entry.getKey().startsWith(USER)
                    && !entry.getValue().equals(before.get(entry.getKey()))
                    && !users.readsBack(entry.getValue()))) {
      become(before);
      throw new CommandException(
          "ERR In a cluster, a pattern in a selector cannot end in a parenthesis");
    }
  }

  private void become(Map<String, String> wanted) {
    Map<String, String> present = usersAndSettings();
    Stream.concat(present.keySet().stream(), wanted.keySet().stream())
        .filter(name -> !Objects.equals(present.get(name), wanted.get(name)))
        .forEach(name -> Uncheck.run(() -> put(name, wanted.get(name))));
  }
}
