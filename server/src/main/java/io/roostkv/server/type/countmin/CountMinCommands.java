package io.roostkv.server.type.countmin;

import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.INSERT;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeyFlag.RW;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.command.KeySpec.keysCountedAt;
import static io.roostkv.server.type.common.Checks.arityErrorIf;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.common.Declare.writer;
import static io.roostkv.server.type.sketch.SketchCommands.existing;
import static io.roostkv.server.type.sketch.SketchCommands.failIf;
import static io.roostkv.server.type.sketch.SketchCommands.figure;

import io.roostkv.hashing.sketch.CountMinSketch;
import io.roostkv.hashing.sketch.CountMinSketch.Shape;
import io.roostkv.hashing.sketch.SketchStorage;
import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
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
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;

/** The commands of count-min sketches. */
public final class CountMinCommands {
  private static final String NO_KEY = "CMS: key does not exist";
  private static final String BAD_DATA = "CMS: received bad data";
  private static final String MERGE_OVERFLOW = "CMS: MERGE overflow";
  private static final int FIRST_SOURCE = 3;
  // What a source costs a merge. This also bounds the heap that the small ones are copied to.
  private static final long STEPS_PER_PART = 1 << 15;
  private static final long STEPS_PER_WORD = 3;

  private final CountMinType type;
  private final Seeds seeds;
  private final GrowthLimit growth;

  public CountMinCommands(CountMinType type, Seeds seeds, GrowthLimit growth) {
    this.type = type;
    this.seeds = seeds;
    this.growth = growth;
  }

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.ofModule("cms"),
        writer("CMS.INITBYDIM key width depth", "Creates a count-min sketch of this size.", INSERT)
            .flags(DENYOOM)
            .handledBy(call -> create(call, CountMinCommands::shapeByDimensions)),
        writer("CMS.INITBYPROB key error probability", "Creates one for an error bound.", INSERT)
            .flags(DENYOOM)
            .handledBy(call -> create(call, CountMinCommands::shapeByError)),
        writer(
                "CMS.INCRBY key item increment [item increment ...]",
                "Counts items, and returns their estimates.",
                ACCESS,
                UPDATE)
            .flags(DENYOOM)
            .handledBy(this::increment),
        reader("CMS.QUERY key item [item ...]", "Estimates the counts of items.")
            .handledBy(this::query),
        Command.of(
                "CMS.MERGE destination numkeys source [source ...] [WEIGHTS weight [weight ...]]",
                "Replaces a sketch's counts by a weighted sum of sketches.")
            .flags(WRITE, DENYOOM)
            .keys(keyAt(1, RW, UPDATE), keysCountedAt(2, RO, ACCESS))
            .handledBy(this::merge),
        reader("CMS.INFO key", "Describes a sketch.").flags(FAST).handledBy(this::info),
        type.declareLoadChunk()
            .handledBy(call -> type.loadChunk(call, growth, call.integer(2), BAD_DATA, BAD_DATA)));
  }

  private void create(Call call, Function<Call, Shape> parser) {
    Entry entry = call.entry(0);
    failIf(entry.exists(), "CMS: key already exists");
    Shape shape;
    try {
      shape = parser.apply(call);
    } catch (IllegalArgumentException | ArithmeticException e) {
      throw new CommandException("CMS: invalid init arguments");
    }
    try (SketchValue value = type.edit(entry, growth.of(call))) {
      CountMin.create(value, shape, List.of(seeds.shared(call, Seed.REDIS)));
      type.propagateCreation(call, value);
      value.save(entry);
    }
    call.reply().ok();
  }

  private static Shape shapeByDimensions(Call call) {
    long width = call.integer(2, 1, "CMS: invalid width");
    long depth = call.integer(3, 1, "CMS: invalid depth");
    return new Shape(Math.toIntExact(width), Math.toIntExact(depth));
  }

  private static Shape shapeByError(Call call) {
    return Shape.forError(
        fraction(call, 2, "CMS: invalid overestimation value"),
        fraction(call, 3, "CMS: invalid prob value"));
  }

  private static double fraction(Call call, int argument, String error) {
    double value = call.decimal(argument, error);
    failIf(value <= 0 || value >= 1, error);
    return value;
  }

  private void increment(Call call) {
    arityErrorIf(call.size() % 2 == 1, call);
    Entry entry = existing(call.entry(0, type), NO_KEY);
    long[] estimates = new long[call.size() / 2 - 1];
    try (SketchValue value = type.edit(entry, growth.of(call))) {
      var sketch = new CountMin(new WorkLimit(call).meter(value));
      for (int i = 0; i < estimates.length; i++) {
        long count = call.integer(3 + 2 * i, Long.MIN_VALUE, "CMS: Cannot parse number");
        failIf(count < 0, "CMS: Number cannot be negative");
        estimates[i] = sketch.add(call.bytes(2 + 2 * i), count);
      }
      value.save(entry);
    }
    call.reply().array(estimates.length);
    for (long estimate : estimates) {
      if (estimate == CountMinSketch.MAX_COUNT) {
        call.reply().error("CMS: INCRBY overflow");
      } else {
        call.reply().integer(estimate);
      }
    }
  }

  private void query(Call call) {
    var sketch = new CountMin(new WorkLimit(call).meter(read(call, 0)));
    long[] estimates = call.argumentsFrom(2).stream().mapToLong(sketch::estimate).toArray();
    call.reply().array(estimates.length);
    Arrays.stream(estimates).forEach(call.reply()::integer);
  }

  private void merge(Call call) {
    var destination = new CountMin(SketchType.wordsOf(existing(call.entry(0, type), NO_KEY)));
    try (SketchValue value = type.newValue(call.keyspace().pool(), growth.of(call))) {
      destination.mergeInto(value, sources(call, destination.shape()));
      value.save(call.entry(0));
    } catch (ArithmeticException e) {
      throw new CommandException(MERGE_OVERFLOW);
    }
    call.reply().ok();
  }

  /** A key that is named several times is opened once, with the sum of its weights. */
  private List<CountMin.Weighted> sources(Call call, Shape shape) {
    long count = call.integer(2, Long.MIN_VALUE, "CMS: invalid numkeys");
    failIf(count < 1, "CMS: Number of keys must be positive");
    int given = call.size() - FIRST_SOURCE;
    boolean isWeighted = count != given;
    if (isWeighted) {
      failIf(
          IntStream.range(FIRST_SOURCE, call.size()).noneMatch(i -> call.is(i, "weights")),
          "CMS: wrong number of keys");
      failIf(
          count > given
              || given != 2 * count + 1
              || !call.is(FIRST_SOURCE + (int) count, "weights"),
          "CMS: wrong number of keys/weights");
    }
    var work = new WorkLimit(call);
    var sources = new LinkedHashMap<ByteString, CountMin.Weighted>();
    for (int i = 0; i < count; i++) {
      int weightAt = FIRST_SOURCE + (int) count + 1 + i;
      long weight =
          isWeighted ? call.integer(weightAt, Long.MIN_VALUE, "CMS: invalid weight value") : 1;
      var sketch = new CountMin(read(call, 1 + i));
      failIf(!sketch.shape().equals(shape), "CMS: width/depth is not equal");
      work.spend(sketch.partCount() * (STEPS_PER_PART + STEPS_PER_WORD * shape.words()));
      sources.merge(
          new ByteString(call.bytes(FIRST_SOURCE + i)),
          new CountMin.Weighted(sketch, weight),
          (first, again) ->
              new CountMin.Weighted(first.sketch(), Math.addExact(first.weight(), again.weight())));
    }
    return List.copyOf(sources.values());
  }

  private void info(Call call) {
    var sketch = new CountMin(read(call, 0));
    call.reply().map(3);
    figure(call, "width").integer(sketch.shape().width());
    figure(call, "depth").integer(sketch.shape().depth());
    figure(call, "count").integer(sketch.total());
  }

  private SketchStorage read(Call call, int key) {
    return SketchType.wordsOf(existing(call.read(key, type), NO_KEY));
  }
}
