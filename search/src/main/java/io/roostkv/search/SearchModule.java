package io.roostkv.search;

import io.roostkv.search.command.RedisIndexes;
import io.roostkv.search.command.SearchService;
import io.roostkv.search.command.Verb;
import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.CommandModule;
import io.roostkv.server.rdb.ModuleInput;
import io.roostkv.server.rdb.UnsupportedDataException;
import io.roostkv.server.snapshot.ModuleState;
import io.roostkv.server.state.Condition;
import io.roostkv.server.type.TypeModule;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Declares the FT commands. All else is made when the first of them runs, or when a snapshot holds
 * an index.
 */
public final class SearchModule implements TypeModule {
  private static final String NAME = "search";

  @Override
  public void register(Registry server) {
    var state = new LazyState(server);
    CommandGroup group = CommandGroup.ofModule(NAME);
    var commands = new ArrayList<Command>();
    for (Verb verb : Verb.values()) {
      if (verb.container() == null) {
        commands.add(state.declare(verb));
      }
    }
    commands.add(state.container("FT.CURSOR", "Reads or ends the cursor of an aggregation."));
    commands.add(state.container("FT.CONFIG", "Shows or changes the settings of search."));
    server.commands().add(new CommandFamily(group, commands));
    server.commands().add(new CommandModule(NAME, CommandModule.REDIS_VERSION, group));
    server.states().add(state);
  }

  private static final class LazyState implements ModuleState {
    private final Registry server;
    private volatile @Nullable SearchService service;

    LazyState(Registry server) {
      this.server = server;
    }

    Command declare(Verb verb) {
      return verb.declaration(new AclCategory(NAME)).handledBy(call -> handle(verb, call));
    }

    Command container(String name, String summary) {
      var subcommands = new ArrayList<Command>();
      for (Verb verb : Verb.values()) {
        if (name.equals(verb.container())) {
          subcommands.add(declare(verb));
        }
      }
      return Command.container(name, summary, subcommands.toArray(new Command[0]));
    }

    @Override
    public String name() {
      return NAME;
    }

    @Override
    public List<List<byte[]>> commands() {
      SearchService made = service;
      return made == null ? List.of() : made.commands();
    }

    @Override
    public Runnable prepare(List<List<byte[]>> commands) throws IOException {
      if (commands.isEmpty()) {
        return () -> Optional.ofNullable(service).ifPresent(made -> made.clear());
      } else if (server.keyspace().state().is(Condition.CLUSTERED)) {
        throw new UnsupportedDataException("it holds search indexes, which a cluster cannot have");
      }
      return service().prepare(commands);
    }

    @Override
    public boolean translate(
        ModuleInput in, Consumer<List<byte[]>> commands, Consumer<String> onUnsupported)
        throws IOException {
      return !server.keyspace().state().is(Condition.CLUSTERED)
          && RedisIndexes.translate(in, commands, onUnsupported);
    }

    @Override
    public void close() {
      SearchService made = service;
      if (made != null) {
        made.close();
      }
    }

    private void handle(Verb verb, Call call) {
      // One node has only some of the keys, and an answer from those would look complete.
      if (call.holds(Condition.CLUSTERED)) {
        throw new CommandException("ERR the FT commands are not supported in cluster mode");
      }
      SearchService made = service;
      (made != null ? made : service()).handle(verb, call);
    }

    private synchronized SearchService service() {
      SearchService made = service;
      if (made == null) {
        made = new SearchService(server.keyspace(), server.config(), server.commands());
        service = made;
      }
      return made;
    }
  }
}
