package io.roostkv.server.type.vector;

import static io.roostkv.server.command.CommandException.refuseIf;

import io.roostkv.memory.PageAllocator;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.type.vector.filter.Filter;
import java.util.Arrays;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** The arguments of VSIM, and the search that they ask for. It keeps nothing of its call. */
final class SimilarityQuery {
  private static final int DEFAULT_COUNT = 10;
  private static final int DEFAULT_EF = 100;
  private static final int DEFAULT_EFFORT_PER_MATCH = 100;
  // A search measures several nodes for each candidate that it keeps, and seldom fewer than this.
  private static final int NODES_PER_CANDIDATE = 4;
  // Against the bytes of a vector, a byte that a filter reads costs about this many.
  private static final int FILTER_COST = 16;

  private final byte[] vector;
  private boolean withScores;
  private boolean withAttributes;
  private boolean isExact;
  private boolean staysOnThread;
  private long count = DEFAULT_COUNT;
  private int ef = DEFAULT_EF;
  private double epsilon = 1;
  private @Nullable Filter filter;
  private long filterEffort;

  SimilarityQuery(Call call, VectorSet set) {
    var arguments = new VectorArguments(call);
    if (arguments.takeOption("ele")) {
      int node = set.names().find(call.bytes(arguments.take()));
      refuseIf(node == Nodes.NONE, "element not found in set");
      // As in Redis, this scales a quantized vector back to a length of 1.
      Quantization quantization = set.shape().quantization();
      vector = quantization.encode(set.shape().decode(set.nodes().vector(node)));
    } else {
      vector = encode(arguments.vector(), set.shape());
    }
    while (arguments.hasNext()) {
      readOption(call, arguments);
    }
    refuseIf(
        Math.min(count, set.size()) > VectorArguments.MAX_EF,
        "a search returns at most 1000000 elements");
  }

  /** Whether it has NOTHREAD. */
  boolean staysOnThread() {
    return staysOnThread;
  }

  /** Searches the set that this query was made for, or a view of it. */
  Matches run(VectorSet set, Budget budget, PageAllocator pool) {
    Nodes nodes = set.nodes();
    Probe probe = Probe.of(nodes);
    probe.aim(vector);
    var search = new GraphSearch(nodes, probe, budget);
    IntPredicate test = filter == null ? null : testOf(filter, nodes, budget);
    int wanted = (int) Math.min(count, nodes.size());
    int breadth = Math.max(ef, wanted);
    long effort = filter == null ? Long.MAX_VALUE : effort();
    // This saves the event loop from starting a search that it would have to give up.
    long leastNodes = Math.min(nodes.size(), NODES_PER_CANDIDATE * Math.min(breadth, effort));
    budget.require(leastNodes * Budget.perNode(nodes.shape()));
    // A search that would reach every node anyway is quicker without the graph, and exact.
    long[] nearest =
        isExact || (breadth >= nodes.size() && effort > nodes.size())
            ? search.scan(wanted, test)
            : search.searchLayer(search.descend(set.entry(), 0, breadth), 0, breadth, test, effort);
    int found = 0;
    while (found < Math.min(wanted, nearest.length)
        && Candidate.distance(nearest[found]) / 2 <= (float) epsilon) {
      found++;
    }
    return new Matches(nodes, Arrays.copyOf(nearest, found), withScores, withAttributes, pool);
  }

  private long effort() {
    return filterEffort > 0
        ? filterEffort
        : Math.min(count, VectorSet.MAX_SIZE) * DEFAULT_EFFORT_PER_MATCH;
  }

  private static IntPredicate testOf(Filter filter, Nodes nodes, Budget budget) {
    return node ->
        nodes.attributeBytes(node) > 0
            && filter.accepts(nodes.attributes(node), bytes -> budget.spend(bytes * FILTER_COST));
  }

  /** As in Redis, a vector that has the stored dimensions is taken as reduced already. */
  private static byte[] encode(float[] vector, VectorShape shape) {
    if (vector.length != shape.inputDimensions() && vector.length == shape.dimensions()) {
      return shape.quantization().encode(vector);
    }
    if (shape.reduction() == null) {
      throw VectorArguments.dimensionMismatch(vector.length, shape);
    }
    VectorArguments.checkInputDimensions(vector.length, shape);
    return shape.encode(vector);
  }

  private void readOption(Call call, VectorArguments arguments) {
    if (arguments.takeFlag("withscores")) {
      withScores = true;
    } else if (arguments.takeFlag("withattribs")) {
      withAttributes = true;
    } else if (arguments.takeFlag("truth")) {
      isExact = true;
    } else if (arguments.takeFlag("nothread")) {
      staysOnThread = true;
    } else if (arguments.takeOption("count")) {
      count = arguments.integer(1, Long.MAX_VALUE, "ERR invalid COUNT");
    } else if (arguments.takeOption("ef")) {
      ef = arguments.ef();
    } else if (arguments.takeOption("epsilon")) {
      epsilon = call.decimal(arguments.take(), "ERR invalid EPSILON");
      refuseIf(epsilon <= 0, "invalid EPSILON");
    } else if (arguments.takeOption("filter-ef")) {
      filterEffort = arguments.integer(1, Long.MAX_VALUE, "ERR invalid FILTER-EF");
    } else if (arguments.takeOption("filter")) {
      int argument = arguments.take();
      refuseIf(
          call.request().length(argument) > Filter.MAX_BYTES,
          "a FILTER expression is limited to 256 KiB");
      filter = Filter.compile(call.bytes(argument));
    } else {
      throw new CommandException("ERR syntax error in VSIM command");
    }
  }
}
