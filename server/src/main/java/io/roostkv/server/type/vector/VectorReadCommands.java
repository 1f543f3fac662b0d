package io.roostkv.server.type.vector;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.type.common.Checks.arityErrorIf;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.vector.VectorSetType.VECTOR_SET;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.type.members.Sample;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** The commands that read a vector set. */
final class VectorReadCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          VectorSetModule.GROUP,
          reader(
                  "VSIM key ELE|FP32|VALUES vector [WITHSCORES] [WITHATTRIBS] [COUNT count] [EPSILON delta] [EF ef] [FILTER expression] [FILTER-EF effort] [TRUTH] [NOTHREAD]",
                  "Returns the elements that are most similar to a vector or to an element.")
              .handledBy(VectorReadCommands::similar),
          reader("VCARD key", "Counts the elements of a vector set.")
              .flags(FAST)
              .handledBy(VectorReadCommands::size),
          reader("VDIM key", "Returns the dimensions of a set's vectors.")
              .flags(FAST)
              .handledBy(VectorReadCommands::dimensions),
          reader("VEMB key element [RAW]", "Returns an element's vector, as it is stored.")
              .flags(FAST)
              .handledBy(VectorReadCommands::embedding),
          reader("VGETATTR key element", "Returns an element's attributes.")
              .flags(FAST)
              .handledBy(VectorReadCommands::attributes),
          reader("VINFO key", "Describes a vector set.")
              .flags(FAST)
              .handledBy(VectorReadCommands::info),
          reader("VISMEMBER key element", "Tells whether a vector set has an element.")
              .handledBy(call -> call.reply().bool(nodeOf(call, setOf(call)) != Nodes.NONE)),
          reader("VLINKS key element [WITHSCORES]", "Lists an element's neighbours on each layer.")
              .flags(FAST)
              .handledBy(VectorReadCommands::links),
          reader("VRANDMEMBER key [count]", "Returns random elements of a vector set.")
              .handledBy(VectorReadCommands::random),
          reader("VRANGE key start end [count]", "Returns the elements in a range of names.")
              .handledBy(VectorReadCommands::range));

  private VectorReadCommands() {}

  private static void similar(Call call) {
    VectorSet set = setOf(call);
    if (set == null) {
      call.reply().array(0);
    } else {
      SearchScheduler.run(call, set, new SimilarityQuery(call, set));
    }
  }

  private static void size(Call call) {
    VectorSet set = setOf(call);
    call.reply().integer(set == null ? 0 : set.size());
  }

  private static void dimensions(Call call) {
    VectorSet set = setOf(call);
    if (set == null) {
      throw new CommandException("ERR key does not exist");
    }
    call.reply().integer(set.shape().dimensions());
  }

  private static void embedding(Call call) {
    for (int argument = 3; argument < call.size(); argument++) {
      refuseIf(!call.is(argument, "raw"), "invalid option");
    }
    VectorSet set = setOf(call);
    int node = nodeOf(call, set);
    ReplyWriter reply = call.reply();
    if (set == null || node == Nodes.NONE) {
      reply.nil();
      return;
    }
    Quantization quantization = set.shape().quantization();
    int dimensions = set.shape().dimensions();
    byte[] vector = set.nodes().vector(node);
    if (call.size() == 3) {
      reply.array(dimensions);
      for (float component : set.shape().decode(vector)) {
        reply.decimal(component);
      }
      return;
    }
    ByteBuffer fields = Quantization.fieldsOf(vector);
    reply.array(quantization == Quantization.Q8 ? 4 : 3);
    reply.status(quantization.label());
    reply.bulk(vector, Quantization.COMPONENTS, quantization.componentBytes(dimensions));
    reply.decimal(fields.getFloat(Quantization.NORM));
    if (quantization == Quantization.Q8) {
      reply.decimal(fields.getFloat(Quantization.RANGE));
    }
  }

  private static void attributes(Call call) {
    VectorSet set = setOf(call);
    int node = nodeOf(call, set);
    if (set == null || node == Nodes.NONE || set.nodes().attributeBytes(node) == 0) {
      call.reply().nil();
    } else {
      call.reply().bulk(set.nodes().attributes(node));
    }
  }

  private static void info(Call call) {
    VectorSet set = setOf(call);
    ReplyWriter reply = call.reply();
    if (set == null) {
      reply.nilArray();
      return;
    }
    VectorShape shape = set.shape();
    reply.map(9);
    reply.status("quant-type");
    reply.status(shape.quantization().label());
    field(reply, "hnsw-m", shape.m());
    field(reply, "vector-dim", shape.dimensions());
    field(reply, "projection-input-dim", shape.inputDimensions());
    field(reply, "size", set.size());
    field(reply, "max-level", set.nodes().level(set.entry()));
    field(reply, "attributes-count", set.nodesWithAttributes());
    field(reply, "vset-uid", set.uid());
    field(reply, "hnsw-max-node-uid", set.insertions());
  }

  private static void field(ReplyWriter reply, String name, long value) {
    reply.status(name);
    reply.integer(value);
  }

  private static void links(Call call) {
    boolean withScores = call.size() == 4 && call.is(3, "withscores");
    arityErrorIf(call.size() > 3 && !withScores, call);
    VectorSet set = setOf(call);
    int node = nodeOf(call, set);
    ReplyWriter reply = call.reply();
    if (set == null || node == Nodes.NONE) {
      reply.nil();
      return;
    }
    Nodes nodes = set.nodes();
    Probe probe = Probe.of(nodes).aimAt(node);
    reply.array(nodes.level(node) + 1L);
    for (int layer = nodes.level(node); layer >= 0; layer--) {
      int[] links = nodes.links(node, layer);
      if (withScores) {
        reply.map(links.length);
      } else {
        reply.array(links.length);
      }
      for (int link : links) {
        reply.bulk(nodes.name(link));
        if (withScores) {
          reply.decimal(Matches.scoreOf(probe.distanceTo(link)));
        }
      }
    }
  }

  private static void random(Call call) {
    arityErrorIf(call.size() > 3, call);
    ReplyWriter reply = call.reply();
    if (call.size() == 2) {
      VectorSet set = setOf(call);
      reply.bulkOrNil(set == null ? null : set.draw());
      return;
    }
    long count = call.integer(2, -Long.MAX_VALUE, "ERR COUNT value is not an integer");
    VectorSet set = count == 0 ? null : setOf(call);
    if (set == null) {
      reply.array(0);
    } else if (count < 0) {
      reply.array(-count);
      for (; count < 0 && !call.isReplyDropped(); count++) {
        reply.bulk(set.draw());
      }
    } else {
      try (var sample = new Sample(call.keyspace(), set, count)) {
        reply.array(sample.size());
        sample.forEach(reply::bulk);
      }
    }
  }

  private static void range(Call call) {
    arityErrorIf(call.size() > 5, call);
    long count = call.size() == 5 ? call.integer(4, Long.MIN_VALUE, "ERR invalid COUNT value") : -1;
    NameRange range = NameRange.parse(call.bytes(2), call.bytes(3));
    VectorSet set = setOf(call);
    if (set == null) {
      call.reply().array(0);
      return;
    }
    long found = range.forEach(set, count < 0 ? Long.MAX_VALUE : count, node -> {});
    call.reply().array(found);
    range.forEach(set, found, node -> call.reply().bulk(set.nodes().name(node)));
  }

  private static @Nullable VectorSet setOf(Call call) {
    return VectorSetType.setOf(call.read(0, VECTOR_SET));
  }

  private static int nodeOf(Call call, @Nullable VectorSet set) {
    return set == null ? Nodes.NONE : set.names().find(call.bytes(2));
  }
}
