package io.roostkv.server.command;

import io.roostkv.server.resp.ReplyWriter;
import java.util.List;

/**
 * One of the modules of Redis 8 whose commands this server has. Clients look for its name before
 * they use them.
 *
 * @param version that of the module of Redis's which it matches, as MODULE LIST spells it
 * @param groups those of its commands
 */
public record CommandModule(String name, int version, List<CommandGroup> groups) {
  /** The version of the modules that come with Redis 8.8. */
  public static final int REDIS_VERSION = 80800;

  public CommandModule(String name, int version, CommandGroup... groups) {
    this(name, version, List.of(groups));
  }

  /** Replies as MODULE LIST does, and HELLO in its last field. */
  public static void list(List<CommandModule> modules, ReplyWriter reply) {
    reply.array(modules.size());
    for (CommandModule module : modules) {
      reply.map(4);
      reply.field("name").bulk(module.name);
      reply.field("ver").integer(module.version);
      reply.field("path").bulk("");
      reply.field("args").array(0);
    }
  }

  /** Its line in INFO. */
  public String describe() {
    return "name=" + name + ",ver=" + version + ",api=1,filters=0,usedby=[],using=[],options=[]";
  }
}
