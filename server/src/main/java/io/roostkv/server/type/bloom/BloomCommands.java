package io.roostkv.server.type.bloom;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.INSERT;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.type.bloom.BloomType.BLOOM;
import static io.roostkv.server.type.common.Checks.arityErrorIf;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.common.Declare.writer;
import static io.roostkv.server.type.sketch.SketchCommands.existing;
import static io.roostkv.server.type.sketch.SketchCommands.failIf;
import static io.roostkv.server.type.sketch.SketchCommands.integerIn;

import io.roostkv.hashing.sketch.SketchStorage;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.resp.Doubles;
import io.roostkv.server.type.bloom.ScalingBloomFilter.Outcome;
import io.roostkv.server.type.sketch.GrowthLimit;
import io.roostkv.server.type.sketch.Seed;
import io.roostkv.server.type.sketch.Seeds;
import io.roostkv.server.type.sketch.SketchCommands;
import io.roostkv.server.type.sketch.SketchType;
import io.roostkv.server.type.sketch.SketchValue;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/** The commands of Bloom filters, with Redis's defaults. */
public final class BloomCommands {
  private static final String NOT_FOUND = "ERR not found";
  private static final double DEFAULT_ERROR_RATE = 0.01;
  private static final int DEFAULT_CAPACITY = 100;
  private static final int DEFAULT_EXPANSION = 2;

  private enum Figure {
    CAPACITY("Capacity"),
    SIZE("Size"),
    FILTERS("Number of filters"),
    ITEMS("Number of items inserted"),
    EXPANSION("Expansion rate");

    final String label;

    Figure(String label) {
      this.label = label;
    }

    long of(ScalingBloomFilter filter) {
      return switch (this) {
        case CAPACITY -> filter.capacity();
        case SIZE -> filter.bytes();
        case FILTERS -> filter.layerCount();
        case ITEMS -> filter.items();
        case EXPANSION -> filter.shape().expansion();
      };
    }
  }

  private final Seeds seeds;
  private final GrowthLimit growth;

  public BloomCommands(Seeds seeds, GrowthLimit growth) {
    this.seeds = seeds;
    this.growth = growth;
  }

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.BF,
        writer(
                "BF.RESERVE key error_rate capacity [EXPANSION expansion] [NONSCALING]",
                "Creates an empty filter.",
                INSERT)
            .flags(DENYOOM)
            .handledBy(this::reserve),
        writer("BF.ADD key item", "Adds an item, and tells whether it is new.", ACCESS, UPDATE)
            .flags(DENYOOM, FAST)
            .handledBy(call -> add(call, 2, defaultShape(), false)),
        writer("BF.MADD key item [item ...]", "Adds several items.", ACCESS, UPDATE)
            .flags(DENYOOM)
            .handledBy(call -> add(call, 2, defaultShape(), true)),
        writer(
                "BF.INSERT key [CAPACITY capacity] [ERROR error] [EXPANSION expansion] [NOCREATE] [NONSCALING] ITEMS item [item ...]",
                "Adds items, and creates the filter with these options if it is missing.",
                ACCESS,
                UPDATE)
            .flags(DENYOOM)
            .handledBy(this::insert),
        reader("BF.EXISTS key item", "Tells whether an item may have been added.")
            .flags(FAST)
            .handledBy(call -> exists(call, false)),
        reader("BF.MEXISTS key item [item ...]", "Tells that for several items.")
            .handledBy(call -> exists(call, true)),
        Command.of("BF.CARD key", "Counts the items that were new.")
            .flags(READONLY, FAST)
            .keys(keyAt(1, RO))
            .handledBy(BloomCommands::card),
        Command.of("BF.INFO key [CAPACITY|SIZE|FILTERS|ITEMS|EXPANSION]", "Describes a filter.")
            .flags(READONLY, FAST)
            .keys(keyAt(1, RO))
            .handledBy(BloomCommands::info),
        reader("BF.DEBUG key", "Describes a filter's layers.").handledBy(BloomCommands::debug),
        reader("BF.SCANDUMP key iterator", "Returns the next chunk of a dump.")
            .handledBy(BloomCommands::scanDump),
        BLOOM.declareLoadChunk().handledBy(this::loadChunk));
  }

  private void reserve(Call call) {
    double errorRate = call.decimal(2, "ERR bad error rate");
    refuseIf(
        errorRate <= 0 || errorRate >= 1, "error rate must be in the range (0.000000, 1.000000)");
    long capacity = call.integer(3, Long.MIN_VALUE, "ERR bad capacity");
    // The text is Redis's. Here a filter is limited by its bytes, whatever its capacity.
    refuseIf(capacity < 1, "capacity must be in the range [1, 1073741824]");
    var shape = new BloomShape(errorRate, capacity, expansion(call), false);
    Entry entry = call.entry(0, BLOOM);
    refuseIf(entry.exists(), "item exists");
    try (SketchValue value = BLOOM.edit(entry, growth.of(call))) {
      create(call, value, shape);
      BLOOM.propagateCreation(call, value);
      value.save(entry);
    }
    call.reply().ok();
  }

  private static int expansion(Call call) {
    long expansion = DEFAULT_EXPANSION;
    boolean isStated = false;
    boolean isFixed = false;
    for (int i = 4; i < call.size(); i++) {
      if (call.is(i, "nonscaling")) {
        isFixed = true;
      } else {
        syntaxErrorIf(!call.is(i, "expansion"));
        refuseIf(++i == call.size(), "no expansion");
        expansion = call.integer(i, Long.MIN_VALUE, "ERR bad expansion");
        isStated = true;
      }
    }
    failIf(isFixed && isStated && expansion != 0, "Nonscaling filters cannot expand");
    refuseIf(
        expansion < 0 || expansion > BloomShape.MAX_EXPANSION,
        "expansion must be in the range [0, " + BloomShape.MAX_EXPANSION + "]");
    return isFixed ? 0 : (int) expansion;
  }

  private void insert(Call call) {
    double errorRate = DEFAULT_ERROR_RATE;
    long capacity = DEFAULT_CAPACITY;
    long expansion = DEFAULT_EXPANSION;
    boolean mayCreate = true;
    boolean isFixed = false;
    int i = 2;
    for (; i < call.size() && !call.is(i, "items"); i++) {
      if (call.is(i, "nocreate")) {
        mayCreate = false;
      } else if (call.is(i, "nonscaling")) {
        isFixed = true;
      } else if (call.is(i, "error")) {
        arityErrorIf(++i == call.size(), call);
        errorRate = call.decimal(i, "Bad error rate");
        failIf(errorRate <= 0 || errorRate >= 1, "Bad error rate");
      } else if (call.is(i, "capacity")) {
        arityErrorIf(++i == call.size(), call);
        capacity = call.integer(i, 1, "Bad capacity");
      } else {
        failIf(!call.is(i, "expansion"), "Unknown argument received");
        arityErrorIf(++i == call.size(), call);
        expansion = integerIn(call, i, 0, BloomShape.MAX_EXPANSION, "Bad expansion");
      }
    }
    arityErrorIf(i + 1 >= call.size(), call);
    failIf(!mayCreate && !call.entry(0, BLOOM).exists(), NOT_FOUND);
    add(
        call,
        i + 1,
        new BloomShape(errorRate, capacity, isFixed ? 0 : (int) expansion, false),
        true);
  }

  /** As in Redis, the reply ends with the first item for which there is no room. */
  private void add(Call call, int firstItem, BloomShape shapeIfNew, boolean several) {
    Entry entry = call.entry(0, BLOOM);
    var outcomes = new ArrayList<Outcome>();
    boolean scales;
    try (SketchValue value = BLOOM.edit(entry, growth.of(call))) {
      if (!entry.exists()) {
        create(call, value, shapeIfNew);
        BLOOM.propagateCreationAndCommand(call, value);
      }
      var filter = new ScalingBloomFilter(value);
      scales = filter.shape().expansion() > 0;
      Outcome outcome = Outcome.ADDED;
      for (int i = firstItem; i < call.size() && outcome != Outcome.FULL; i++) {
        outcome = filter.add(call.bytes(i));
        outcomes.add(outcome);
      }
      value.save(entry);
    }
    if (several) {
      call.reply().array(outcomes.size());
    }
    for (Outcome outcome : outcomes) {
      if (outcome != Outcome.FULL) {
        call.reply().bool(outcome == Outcome.ADDED);
      } else {
        call.reply()
            .error(scales ? "ERR problem inserting into filter" : "ERR non scaling filter is full");
      }
    }
  }

  private void create(Call call, SketchValue value, BloomShape shape) {
    refuseIf(shape.totalWords(1) < 0, "could not create filter");
    ScalingBloomFilter.create(value, seeds.own(call, Seed.PUBLIC), shape);
  }

  private static BloomShape defaultShape() {
    return new BloomShape(DEFAULT_ERROR_RATE, DEFAULT_CAPACITY, DEFAULT_EXPANSION, false);
  }

  private static void exists(Call call, boolean several) {
    Optional<ScalingBloomFilter> filter =
        SketchCommands.filterOrNothing(call, BLOOM).map(ScalingBloomFilter::new);
    if (several) {
      call.reply().array(call.size() - 2);
    }
    for (int i = 2; i < call.size(); i++) {
      call.reply().bool(filter.isPresent() && filter.get().mightContain(call.bytes(i)));
    }
  }

  private static void card(Call call) {
    Entry entry = call.read(0, BLOOM);
    call.reply()
        .integer(entry.exists() ? new ScalingBloomFilter(SketchType.wordsOf(entry)).items() : 0);
  }

  private static void info(Call call) {
    arityErrorIf(call.size() > 3, call);
    var filter = new ScalingBloomFilter(read(call));
    List<Figure> asked =
        Stream.of(Figure.values())
            .filter(each -> call.size() == 2 || call.is(2, each.name().toLowerCase(Locale.ROOT)))
            .toList();
    failIf(asked.isEmpty(), "Invalid information value");
    boolean labelled = call.size() == 2 || call.session().protocol() == 3;
    if (labelled) {
      call.reply().map(asked.size());
    } else {
      call.reply().array(1);
    }
    for (Figure figure : asked) {
      if (labelled) {
        call.reply().status(figure.label);
      }
      if (figure == Figure.EXPANSION && figure.of(filter) == 0) {
        call.reply().nil();
      } else {
        call.reply().integer(figure.of(filter));
      }
    }
  }

  private static void debug(Call call) {
    var filter = new ScalingBloomFilter(read(call));
    BloomShape shape = filter.shape();
    call.reply().array(1L + filter.layerCount());
    call.reply().bulk("size:" + filter.items());
    for (int layer = 0; layer < filter.layerCount(); layer++) {
      long bytes = (long) shape.words(layer) * Long.BYTES;
      long items = Math.min(shape.capacity(layer), filter.items() - shape.totalCapacity(layer));
      call.reply()
          .bulk(
              String.format(
                  Locale.ROOT,
                  "bytes:%d bits:%d hashes:%d hashwidth:64 capacity:%d size:%d ratio:%s",
                  bytes,
                  bytes * Byte.SIZE,
                  shape.positions(layer),
                  shape.capacity(layer),
                  items,
                  Doubles.format(shape.rate(layer), 6)));
    }
  }

  private static void scanDump(Call call) {
    SketchStorage words = read(call);
    long cursor = call.integer(2, Long.MIN_VALUE, "Second argument must be numeric");
    if (!BLOOM.replyWithChunk(call.reply(), words, cursor)) {
      call.reply().array(2);
      call.reply().integer(0);
      call.reply().bulk("");
    }
  }

  private void loadChunk(Call call) {
    long cursor = call.integer(2, Long.MIN_VALUE, "ERR Second argument must be numeric");
    BLOOM.loadChunk(
        call, growth, cursor, "ERR received bad data", "ERR invalid offset - no link found");
  }

  private static SketchStorage read(Call call) {
    return SketchType.wordsOf(existing(call.read(0, BLOOM), NOT_FOUND));
  }
}
