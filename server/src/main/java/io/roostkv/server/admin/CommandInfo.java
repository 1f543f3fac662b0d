package io.roostkv.server.admin;

import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.KeyFlag;
import io.roostkv.server.command.KeySpec;
import io.roostkv.server.command.RegisteredCommand;
import io.roostkv.server.resp.ReplyWriter;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

/** Writes a command's entry in the reply of COMMAND INFO. */
final class CommandInfo {
  private CommandInfo() {}

  static void write(ReplyWriter reply, RegisteredCommand registered) {
    Command command = registered.command();
    reply.array(10);
    reply.bulk(command.name());
    reply.integer(command.usage().arity());
    reply.statuses(
        command.flags().stream().map(flag -> flag.name().toLowerCase(Locale.ROOT)).toList());
    writeKeyRange(reply, command.keySpecs().stream().filter(KeySpec::isDescribedAsRange).toList());
    reply.statuses(registered.categories().stream().map(AclCategory::label).toList());
    reply.set(command.tips().size());
    command.tips().forEach(tip -> reply.bulk(tip.label()));
    reply.set(command.keySpecs().size());
    command.keySpecs().forEach(spec -> writeKeySpec(reply, spec));
    if (registered.subcommands().isEmpty()) {
      reply.set(0);
    } else {
      reply.array(registered.subcommands().size());
    }
    registered.subcommands().forEach(subcommand -> write(reply, subcommand));
  }

  /** The first key, last key and step, which are all that clients from before Redis 7 know. */
  private static void writeKeyRange(ReplyWriter reply, List<KeySpec> ranges) {
    if (ranges.isEmpty()) {
      IntStream.of(0, 0, 0).forEach(reply::integer);
      return;
    }
    KeySpec last = ranges.get(ranges.size() - 1);
    reply.integer(ranges.get(0).index());
    reply.integer(last.lastKey() < 0 ? last.lastKey() : last.index() + last.lastKey());
    reply.integer(last.step());
  }

  private static void writeKeySpec(ReplyWriter reply, KeySpec spec) {
    reply.map(3);
    reply.field("flags").statuses(spec.flags().stream().map(KeyFlag::label).toList());
    if (spec.isUnknown()) {
      for (String part : List.of("begin_search", "find_keys")) {
        reply.field(part).map(2);
        reply.field("type").bulk("unknown");
        reply.field("spec").map(0);
      }
      return;
    }
    reply.field("begin_search").map(2);
    String keyword = spec.keyword();
    reply.field("type").bulk(keyword == null ? "index" : "keyword");
    reply.field("spec").map(keyword == null ? 1 : 2);
    if (keyword != null) {
      reply.field("keyword").bulk(keyword.toUpperCase(Locale.ROOT));
    }
    reply.field(keyword == null ? "index" : "startfrom").integer(spec.index());
    reply.field("find_keys").map(2);
    reply.field("type").bulk(spec.counted() ? "keynum" : "range");
    reply.field("spec").map(3);
    if (spec.counted()) {
      reply.field("keynumidx").integer(0);
      reply.field("firstkey").integer(1);
      reply.field("keystep").integer(spec.step());
    } else {
      reply.field("lastkey").integer(spec.lastKey());
      reply.field("keystep").integer(spec.step());
      reply.field("limit").integer(spec.limit());
    }
  }
}
