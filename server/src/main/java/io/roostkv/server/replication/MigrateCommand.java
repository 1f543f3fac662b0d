package io.roostkv.server.replication;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.DELETE;
import static io.roostkv.server.command.KeyFlag.RW;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.command.KeySpec.keysAfter;

import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.KeyFlag;
import io.roostkv.server.command.KeySpec;
import io.roostkv.server.command.Tip;
import io.roostkv.server.config.HostPort;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.platform.Environment;
import io.roostkv.server.tls.LinkTls;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Moves keys to another server. It holds their locks until that has answered, so no client can see
 * a key in both places or write to one that is on its way. Other keys are served meanwhile, except
 * on this connection's thread.
 */
public record MigrateCommand(Environment environment, @Nullable LinkTls tls) {
  private static final long DEFAULT_TIMEOUT_MILLIS = 1000;

  // The replies to so many requests fit any socket's buffer, so neither side waits for the other.
  private static final int KEYS_PER_ROUND = 64;

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.GENERIC,
        Command.of(
                "MIGRATE host port key database milliseconds [COPY] [REPLACE] [AUTH password|AUTH2 user password] [KEYS key ...]",
                "Moves or copies keys to another server.")
            .flags(Flag.WRITE)
            .keys(
                keyAt(MigrateOptions.KEY, RW, ACCESS, DELETE).foundBy(MigrateOptions::singleKey),
                keysAfter("keys", -2, RW, ACCESS, DELETE, KeyFlag.INCOMPLETE)
                    .foundBy(MigrateOptions::firstListedKey))
            .categories(AclCategory.KEYSPACE, AclCategory.DANGEROUS)
            .tips(Tip.NONDETERMINISTIC_OUTPUT)
            .secrets(MigrateOptions::isSecret)
            .handledBy(this::migrate));
  }

  private void migrate(Call call) {
    // Otherwise an AOF or a primary could make this server connect to any address.
    refuseIf(call.keyspace().isReplaying(), "MIGRATE cannot be replayed");
    MigrateOptions options = MigrateOptions.parse(call.request());
    refuseIf(options.isMalformed(), "syntax error");
    refuseIf(
        options.keysArgument() != KeySpec.ABSENT && call.request().length(MigrateOptions.KEY) > 0,
        "When using MIGRATE KEYS option, the key argument must be set to the empty string");
    long millis = call.integer(5);
    long database = call.integer(4);
    List<Integer> keys =
        IntStream.range(0, call.keyCount()).filter(key -> call.read(key).exists()).boxed().toList();
    if (keys.isEmpty()) {
      call.reply().status("NOKEY");
      return;
    }
    long port = call.integer(2, 1, "IOERR error or timeout connecting to the client");
    refuseIf(port > 65535, "Invalid port");

    var stored = new ArrayList<Integer>();
    String error = null;
    Duration timeout = Duration.ofMillis(millis > 0 ? millis : DEFAULT_TIMEOUT_MILLIS);
    try (var target = new MigrationTarget(environment, timeout)) {
      target.connect(new HostPort(call.quoted(1), (int) port), tls);
      error = target.prepare(options.login().stream().map(call::bytes).toList(), database);
      boolean isReady = error == null;
      for (int first = 0; isReady && first < keys.size(); first += KEYS_PER_ROUND) {
        List<Integer> round = keys.subList(first, Math.min(keys.size(), first + KEYS_PER_ROUND));
        for (int key : round) {
          target.restore(
              call.key(key).copy(), call.entry(key), call.nowMillis(), options.replaces());
        }
        for (int key : round) {
          String refusal = target.awaitReply();
          if (refusal == null) {
            stored.add(key);
          }
          error = error != null ? error : refusal;
        }
      }
    } catch (IOException e) {
      error = "IOERR error or timeout talking to target instance";
    }
    finish(call, options.copies() ? List.of() : stored, error);
  }

  /**
   * Only what the target has confirmed is deleted, so a failure can leave a key in both places but
   * never in neither.
   */
  private static void finish(Call call, List<Integer> moved, @Nullable String error) {
    for (int key : moved) {
      call.entry(key).remove();
      call.propagateAs("DEL", call.key(key).copy());
      call.announce(key, Notification.move("del"));
    }
    if (error == null) {
      call.reply().ok();
    } else if (moved.isEmpty()) {
      throw new CommandException(error);
    } else {
      call.reply().error(error);
    }
  }
}
