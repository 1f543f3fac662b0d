package io.roostkv.server.script;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.NOSCRIPT;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.Tip.ALL_SHARDS;
import static io.roostkv.server.command.Tip.ALL_SUCCEEDED;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT_ORDER;
import static io.roostkv.server.command.Tip.ONE_SUCCEEDED;
import static io.roostkv.server.command.Tip.SPECIAL_RESPONSE;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.server.bytes.Glob;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.SetupChanges;
import io.roostkv.server.command.Trait;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import io.roostkv.server.snapshot.Dump;
import io.roostkv.server.state.Condition;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/**
 * FCALL and FUNCTION. A change to the libraries takes every lock, which orders it among the writes
 * and snapshots.
 */
public final class FunctionCommands {

  private final Scripting scripting;
  private final SetupChanges setup;

  public FunctionCommands(Scripting scripting, SetupChanges setup) {
    this.scripting = scripting;
    this.setup = setup;
  }

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.SCRIPTING,
        ScriptCommands.running("FCALL function", "Runs a function.", false, this::flagsOf)
            .handledBy(this::fcall),
        ScriptCommands.running(
                "FCALL_RO function",
                "Runs a function that has the flag no-writes.",
                true,
                this::flagsOf)
            .handledBy(this::fcall),
        Command.container(
            "FUNCTION",
            "Works with libraries of functions.",
            changing(
                    "FUNCTION LOAD [REPLACE] code",
                    "Adds a library, or after REPLACE replaces one.")
                .flags(DENYOOM)
                .handledBy(shared(this::load)),
            changing("FUNCTION DELETE library", "Removes a library.")
                .handledBy(shared(this::delete)),
            changing("FUNCTION FLUSH [ASYNC|SYNC]", "Removes all libraries.")
                .handledBy(shared(this::flush)),
            changing(
                    "FUNCTION RESTORE payload [FLUSH|APPEND|REPLACE]",
                    "Adds the libraries that FUNCTION DUMP gave.")
                .flags(DENYOOM)
                .handledBy(shared(this::restore)),
            showing("FUNCTION DUMP", "Returns all libraries as bytes for FUNCTION RESTORE.")
                .handledBy(call -> call.reply().bulk(Dump.ofLibraries(scripting.sources()))),
            showing("FUNCTION LIST [LIBRARYNAME pattern] [WITHCODE]", "Describes the libraries.")
                .tips(NONDETERMINISTIC_OUTPUT_ORDER)
                .handledBy(this::list),
            Command.of("FUNCTION STATS", "Describes the busy function, and counts the libraries.")
                .flags(NOSCRIPT, Flag.ALLOW_BUSY)
                .tips(NONDETERMINISTIC_OUTPUT, ALL_SHARDS, SPECIAL_RESPONSE)
                .handledBy(this::stats),
            Command.of("FUNCTION KILL", "Stops a busy function that has not written.")
                .flags(NOSCRIPT, Flag.ALLOW_BUSY)
                .tips(ALL_SHARDS, ONE_SUCCEEDED)
                .handledBy(
                    call ->
                        ScriptCommands.kill(
                            call, scripting.busyScripts(), /* functions= */ true))));
  }

  private static Command.Builder changing(String usage, String summary) {
    return Command.of(usage, summary)
        .flags(WRITE, NOSCRIPT)
        .tips(ALL_SHARDS, ALL_SUCCEEDED)
        .traits(Trait.LOCKS_ALL);
  }

  private Command.Handler shared(Function<Call, Consumer<ReplyWriter>> change) {
    return call -> setup.run(call, SetupChanges.Kind.LIBRARY, () -> change.apply(call));
  }

  /**
   * Declares a command that shows the libraries. It takes every lock, so that its reply waits until
   * the changes that it shows are durable.
   */
  private static Command.Builder showing(String usage, String summary) {
    return Command.of(usage, summary).flags(NOSCRIPT).traits(Trait.LOCKS_ALL, Trait.READS_DATA);
  }

  /** The flags of the function that an FCALL names, if there is one. */
  private Optional<Set<ScriptFlag>> flagsOf(Request request) {
    String key = Library.keyOf(request.excerpt(1, Character.MAX_VALUE));
    return Optional.ofNullable(scripting.libraries().having(key))
        .map(library -> requireNonNull(library.functions.get(key)).flags());
  }

  private void fcall(Call call) {
    Libraries libraries = scripting.libraries();
    String key = Library.keyOf(call.quoted(1));
    Library library = libraries.having(key);
    if (library == null) {
      scripting.engineFor(call); // Where Lua cannot be loaded, that is the reason to give.
      throw new CommandException("ERR Function not found");
    }
    int keys =
        ScriptCommands.checkedKeys(
            call, call.integer(2, Long.MIN_VALUE, "ERR Bad number of keys provided"));
    Library.Declaration function = requireNonNull(library.functions.get(key));
    scripting.run(
        call,
        function.name(),
        /* isFunction= */ true,
        Optional.of(function.flags()),
        (engine, run) -> engine.call(run, libraries, library, keys));
  }

  private Consumer<ReplyWriter> load(Call call) {
    for (int i = 2; i < call.size() - 1; i++) {
      refuseIf(!call.is(i, "replace"), "Unknown option given: " + call.excerpt(i));
    }
    Libraries libraries = scripting.libraries();
    Library library = Library.parse(call.bytes(call.size() - 1));
    if (!isEcho(call, library)) {
      refuseIf(
          call.size() == 3 && libraries.named(library.name) != null,
          "Library '" + library.name + "' already exists");
      add(call, libraries, List.of(library));
    }
    return reply -> reply.bulk(library.name);
  }

  private Consumer<ReplyWriter> delete(Call call) {
    String name = call.quoted(2);
    boolean isEcho = !call.keyspace().isReplaying() && setup.claimEcho(name);
    if (scripting.libraries().named(name) != null) {
      scripting.setLibraries(call, scripting.libraries().without(name));
    } else {
      refuseIf(!isEcho, "Library not found");
    }
    return ReplyWriter::ok;
  }

  private Consumer<ReplyWriter> flush(Call call) {
    if (call.size() > 3) {
      throw CommandException.subcommandSyntax(call);
    }
    refuseIf(!ScriptCommands.isPlainFlush(call), "FUNCTION FLUSH only supports SYNC|ASYNC option");
    scripting.setLibraries(call, Libraries.NONE);
    return ReplyWriter::ok;
  }

  private Consumer<ReplyWriter> restore(Call call) {
    if (call.size() > 4) {
      throw CommandException.subcommandSyntax(call);
    }
    String policy = call.size() == 4 ? call.excerpt(3).toLowerCase(Locale.ROOT) : "append";
    refuseIf(
        !Set.of("flush", "append", "replace").contains(policy),
        "Wrong restore policy given, value should be either FLUSH, APPEND or REPLACE.");
    byte[] payload = call.bytes(2);
    refuseIf(!Dump.hasValidFooter(payload), "DUMP payload version or checksum are wrong");
    List<Library> restored;
    try {
      restored = Dump.librariesIn(payload).stream().map(Library::parse).toList();
    } catch (IOException e) {
      throw new CommandException("ERR given type is not a function");
    }
    Libraries kept = policy.equals("flush") ? Libraries.NONE : scripting.libraries();
    restored.forEach(
        library ->
            refuseIf(
                !isEcho(call, library)
                    && policy.equals("append")
                    && kept.named(library.name) != null,
                "Library " + library.name + " already exists"));
    add(call, kept, restored);
    if (policy.equals("append") && call.holds(Condition.CLUSTERED)) {
      call.propagateAs("FUNCTION", "RESTORE", payload, "REPLACE"); // A replica knows of no echo.
    }
    return ReplyWriter::ok;
  }

  /**
   * Whether another node has just put this very library here. See {@link SetupChanges#claimEcho}.
   */
  private boolean isEcho(Call call, Library library) {
    Library present = scripting.libraries().named(library.name);
    return !call.keyspace().isReplaying()
        && setup.claimEcho(library.name)
        && present != null
        && Arrays.equals(present.source, library.source);
  }

  private void add(Call call, Libraries kept, List<Library> parsed) {
    scripting.setLibraries(
        call, kept.with(scripting.compile(parsed, call.keyspace().isReplaying())));
  }

  private void list(Call call) {
    boolean withCode = false;
    Predicate<String> wanted = null;
    for (int i = 2; i < call.size(); i++) {
      if (!withCode && call.is(i, "withcode")) {
        withCode = true;
        continue;
      }
      refuseIf(wanted != null || !call.is(i, "libraryname"), "Unknown argument " + call.excerpt(i));
      refuseIf(++i == call.size(), "library name argument was not given");
      wanted = Glob.forNames(call.bytes(i));
    }
    Predicate<String> matches = requireNonNullElse(wanted, name -> true);
    List<Library> listed =
        scripting.libraries().all().stream()
            .filter(library -> matches.test(library.name.toLowerCase(Locale.ROOT)))
            .toList();
    call.reply().array(listed.size());
    for (Library library : listed) {
      describe(call.reply(), library, withCode);
    }
  }

  private static void describe(ReplyWriter reply, Library library, boolean withCode) {
    reply.map(withCode ? 4 : 3);
    reply.field("library_name").bulk(library.name);
    reply.field("engine").bulk("LUA");
    reply.field("functions").array(library.functions.size());
    for (Library.Declaration function : library.functions.values()) {
      reply.map(3);
      reply.field("name").bulk(function.name());
      reply
          .field("description")
          .bulkOrNil(
              function.description() == null ? null : function.description().getBytes(ISO_8859_1));
      reply.field("flags").statuses(function.flags().stream().map(ScriptFlag::label).toList());
    }
    if (withCode) {
      reply.field("library_code").bulk(library.source);
    }
  }

  private void stats(Call call) {
    Optional<ScriptRun> busy =
        ScriptCommands.busy(call, scripting.busyScripts(), /* functions= */ true).stream()
            .findFirst();
    Libraries libraries = scripting.libraries();
    ReplyWriter reply = call.reply();
    reply.map(2);
    reply.field("running_script");
    busy.ifPresentOrElse(
        run -> {
          reply.map(3);
          reply.field("name").bulk(run.name());
          reply
              .field("command")
              .bulks(
                  IntStream.range(0, run.request().size()).mapToObj(run.request()::copy).toList());
          reply.field("duration_ms").integer(run.duration().toMillis());
        },
        reply::nil);
    reply.field("engines").map(1);
    reply.field("LUA").map(2);
    reply.field("libraries_count").integer(libraries.all().size());
    reply.field("functions_count").integer(libraries.functions());
  }
}
