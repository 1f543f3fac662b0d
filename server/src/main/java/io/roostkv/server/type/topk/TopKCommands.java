package io.roostkv.server.type.topk;

import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.INSERT;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.type.common.Checks.arityErrorIf;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.common.Declare.writer;
import static io.roostkv.server.type.sketch.SketchCommands.existing;
import static io.roostkv.server.type.sketch.SketchCommands.failIf;
import static io.roostkv.server.type.sketch.SketchCommands.figure;
import static io.roostkv.server.type.sketch.SketchCommands.integerIn;
import static io.roostkv.server.type.topk.TopKType.TOP_K;

import io.roostkv.hashing.sketch.SketchStorage;
import io.roostkv.hashing.sketch.TopK;
import io.roostkv.hashing.sketch.TopK.Shape;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.type.sketch.GrowthLimit;
import io.roostkv.server.type.sketch.Seed;
import io.roostkv.server.type.sketch.Seeds;
import io.roostkv.server.type.sketch.SketchType;
import io.roostkv.server.type.sketch.SketchValue;
import io.roostkv.server.type.sketch.WorkLimit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/** The commands of top-k sketches, with Redis's defaults. */
public final class TopKCommands {
  private static final String NO_KEY = "TopK: key does not exist";
  private static final String BAD_DATA = "TopK: received bad data";
  private static final String BAD_DECAY = "TopK: invalid decay value. must be '<= 1' & '> 0'";
  private static final String BAD_INCREMENT =
      "TopK: increment must be an integer greater or equal to 0 and smaller or equal to 100,000";
  private static final int MAX_INCREMENT = 100_000;
  private static final int DEFAULT_WIDTH = 8;
  private static final int DEFAULT_DEPTH = 7;
  private static final double DEFAULT_DECAY = 0.9;

  private final Seeds seeds;
  private final GrowthLimit growth;

  public TopKCommands(Seeds seeds, GrowthLimit growth) {
    this.seeds = seeds;
    this.growth = growth;
  }

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.ofModule("topk"),
        writer("TOPK.RESERVE key topk [width depth decay]", "Creates a top-k sketch.", INSERT)
            .flags(DENYOOM)
            .handledBy(this::reserve),
        writer(
                "TOPK.ADD key item [item ...]",
                "Counts items, and returns those that they push out of the top k.",
                ACCESS,
                UPDATE)
            .flags(DENYOOM)
            .handledBy(call -> add(call, false)),
        writer(
                "TOPK.INCRBY key item increment [item increment ...]",
                "Counts items several times each.",
                ACCESS,
                UPDATE)
            .flags(DENYOOM)
            .handledBy(call -> add(call, true)),
        reader("TOPK.QUERY key item [item ...]", "Tells whether items are among the top k.")
            .handledBy(TopKCommands::query),
        reader("TOPK.COUNT key item [item ...]", "Estimates the counts of items.")
            .handledBy(TopKCommands::count),
        reader("TOPK.LIST key [WITHCOUNT]", "Returns the top k, with the most frequent first.")
            .handledBy(TopKCommands::list),
        reader("TOPK.INFO key", "Describes a sketch.").flags(FAST).handledBy(TopKCommands::info),
        TOP_K
            .declareLoadChunk()
            .handledBy(call -> TOP_K.loadChunk(call, growth, call.integer(2), BAD_DATA, BAD_DATA)));
  }

  private void reserve(Call call) {
    arityErrorIf(call.size() != 3 && call.size() != 6, call);
    Entry entry = call.entry(0);
    failIf(entry.exists(), "TopK: key already exists");
    Shape shape = shape(call);
    try (SketchValue value = TOP_K.edit(entry, growth.of(call))) {
      TopKType.create(value, seeds.own(call, Seed.REDIS), shape);
      TOP_K.propagateCreation(call, value);
      value.save(entry);
    }
    call.reply().ok();
  }

  private static Shape shape(Call call) {
    int k = (int) integerIn(call, 2, 1, Shape.MAX_K, "TopK: invalid k");
    if (call.size() == 3) {
      return new Shape(k, DEFAULT_WIDTH, DEFAULT_DEPTH, DEFAULT_DECAY);
    }
    int width = (int) integerIn(call, 3, 1, Shape.MAX_BUCKETS, "TopK: invalid width");
    int depth = (int) integerIn(call, 4, 1, Shape.MAX_BUCKETS / width, "TopK: invalid depth");
    double decay = call.decimal(5, BAD_DECAY);
    failIf(decay <= 0 || decay > 1, BAD_DECAY);
    return new Shape(k, width, depth, decay);
  }

  private void add(Call call, boolean hasIncrements) {
    arityErrorIf(hasIncrements && call.size() % 2 == 1, call);
    Entry entry = existing(call.entry(0, TOP_K), NO_KEY);
    var expelled = new ArrayList<Optional<byte[]>>();
    try (SketchValue value = TOP_K.edit(entry, growth.of(call))) {
      TopK sketch = TopKType.open(new WorkLimit(call).meter(value));
      for (int i = 2; i < call.size(); i += hasIncrements ? 2 : 1) {
        int count = hasIncrements ? increment(call, i + 1) : 1;
        if (count < 0) {
          // Redis counts the items before a bad increment, and passes the whole command on.
          failIf(!call.keyspace().isReplaying(), BAD_INCREMENT);
          break;
        }
        expelled.add(sketch.add(call.bytes(i), count));
        failIf(
            !TOP_K.isWithinLimit(value),
            "TopK: the top items are limited to " + TopKType.MAX_RANKING_BYTES + " bytes");
      }
      value.save(entry);
    }
    call.reply().array(expelled.size());
    expelled.forEach(item -> call.reply().bulkOrNil(item.orElse(null)));
  }

  /** The increment in an argument, or -1 if that is none. */
  private static int increment(Call call, int argument) {
    try {
      return (int) integerIn(call, argument, 0, MAX_INCREMENT, BAD_INCREMENT);
    } catch (CommandException e) {
      return -1;
    }
  }

  private static void query(Call call) {
    TopK sketch = readMetered(call);
    List<Boolean> answers = call.argumentsFrom(2).stream().map(sketch::contains).toList();
    call.reply().array(answers.size());
    answers.forEach(call.reply()::bool);
  }

  private static void count(Call call) {
    TopK sketch = readMetered(call);
    long[] estimates = call.argumentsFrom(2).stream().mapToLong(sketch::estimate).toArray();
    call.reply().array(estimates.length);
    Arrays.stream(estimates).forEach(call.reply()::integer);
  }

  private static void list(Call call) {
    arityErrorIf(call.size() > 3, call);
    boolean withCounts = call.size() == 3;
    failIf(withCounts && !call.is(2, "withcount"), "WITHCOUNT keyword expected");
    TopK sketch = TopKType.open(read(call));
    call.reply().array(sketch.rankedCount() * (withCounts ? 2L : 1L));
    sketch.forEachRanked(
        ranked -> {
          call.reply().bulk(ranked.item());
          if (withCounts) {
            call.reply().integer(ranked.count());
          }
        });
  }

  private static void info(Call call) {
    Shape shape = TopKType.open(read(call)).shape();
    call.reply().map(4);
    figure(call, "k").integer(shape.k());
    figure(call, "width").integer(shape.width());
    figure(call, "depth").integer(shape.depth());
    figure(call, "decay").decimal(shape.decay());
  }

  private static TopK readMetered(Call call) {
    return TopKType.open(new WorkLimit(call).meter(read(call)));
  }

  private static SketchStorage read(Call call) {
    return SketchType.wordsOf(existing(call.read(0, TOP_K), NO_KEY));
  }
}
