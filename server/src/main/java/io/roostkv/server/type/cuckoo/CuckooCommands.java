package io.roostkv.server.type.cuckoo;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.DELETE;
import static io.roostkv.server.command.KeyFlag.INSERT;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.type.common.Checks.arityErrorIf;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.common.Declare.writer;
import static io.roostkv.server.type.cuckoo.CuckooType.CUCKOO;
import static io.roostkv.server.type.sketch.SketchCommands.existing;
import static io.roostkv.server.type.sketch.SketchCommands.failIf;
import static io.roostkv.server.type.sketch.SketchCommands.figure;

import io.roostkv.hashing.sketch.CuckooFilter;
import io.roostkv.hashing.sketch.CuckooFilter.Shape;
import io.roostkv.hashing.sketch.SketchStorage;
import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.type.sketch.GrowthLimit;
import io.roostkv.server.type.sketch.Seed;
import io.roostkv.server.type.sketch.Seeds;
import io.roostkv.server.type.sketch.SketchCommands;
import io.roostkv.server.type.sketch.SketchType;
import io.roostkv.server.type.sketch.SketchValue;
import io.roostkv.server.type.sketch.WorkLimit;
import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;

/** The commands of cuckoo filters, with Redis's defaults. */
public final class CuckooCommands {
  private static final String NOT_FOUND = "ERR not found";
  private static final String BAD_POSITION = "Invalid position";
  private static final long MAX_CAPACITY = 1 << 30;
  private static final int DEFAULT_CAPACITY = 1024;
  private static final int DEFAULT_BUCKET_SIZE = 2;
  private static final int DEFAULT_MOVES = 20;
  private static final int DEFAULT_EXPANSION = 1;
  // A filter that has this many tables takes no further command that adds.
  private static final int MAX_TABLES = 32;

  // What has become of an item, as CF.INSERTNX answers.
  private static final int ADDED = 1;
  private static final int SEEN = 0;
  private static final int FULL = -1;

  private final Seeds seeds;
  private final GrowthLimit growth;

  public CuckooCommands(Seeds seeds, GrowthLimit growth) {
    this.seeds = seeds;
    this.growth = growth;
  }

  public CommandFamily family() {
    String insertion = " key [CAPACITY capacity] [NOCREATE] ITEMS item [item ...]";
    return new CommandFamily(
        new CommandGroup("cf", new AclCategory("cuckoo"), CommandGroup.BF.event()),
        writer(
                "CF.RESERVE key capacity [BUCKETSIZE size] [MAXITERATIONS moves] [EXPANSION expansion]",
                "Creates an empty cuckoo filter.",
                INSERT)
            .flags(DENYOOM)
            .handledBy(this::reserve),
        writer("CF.ADD key item", "Adds an item, even if it is there.", ACCESS, UPDATE)
            .flags(DENYOOM, FAST)
            .handledBy(call -> addOne(call, false)),
        writer("CF.ADDNX key item", "Adds an item, unless it seems to be there.", ACCESS, UPDATE)
            .flags(DENYOOM, FAST)
            .handledBy(call -> addOne(call, true)),
        writer("CF.INSERT" + insertion, "Adds several items.", ACCESS, UPDATE)
            .flags(DENYOOM)
            .handledBy(call -> insert(call, false)),
        writer("CF.INSERTNX" + insertion, "Adds those that seem to be new.", ACCESS, UPDATE)
            .flags(DENYOOM)
            .handledBy(call -> insert(call, true)),
        writer("CF.DEL key item", "Removes one copy of an item.", ACCESS, DELETE)
            .flags(FAST)
            .handledBy(this::delete),
        writer("CF.COMPACT key", "Moves items to older tables, and drops empty ones.", UPDATE)
            .handledBy(this::compact),
        reader("CF.EXISTS key item", "Tells whether an item may be there.")
            .flags(FAST)
            .handledBy(call -> exists(call, false)),
        reader("CF.MEXISTS key item [item ...]", "Tells that for several items.")
            .handledBy(call -> exists(call, true)),
        reader("CF.COUNT key item", "Estimates how many copies of an item there are.")
            .flags(FAST)
            .handledBy(CuckooCommands::count),
        reader("CF.INFO key", "Describes a filter.").flags(FAST).handledBy(CuckooCommands::info),
        reader("CF.DEBUG key", "Describes a filter in one line.").handledBy(CuckooCommands::debug),
        reader("CF.SCANDUMP key iterator", "Returns the next chunk of a dump.")
            .handledBy(CuckooCommands::scanDump),
        CUCKOO.declareLoadChunk().handledBy(this::loadChunk));
  }

  private void reserve(Call call) {
    arityErrorIf(call.size() % 2 == 0, call);
    long capacity = call.integer(2, Long.MIN_VALUE, "Bad capacity");
    int bucketSize = DEFAULT_BUCKET_SIZE;
    int moves = DEFAULT_MOVES;
    int expansion = DEFAULT_EXPANSION;
    for (int i = 3; i < call.size(); i += 2) {
      if (call.is(i, "bucketsize")) {
        bucketSize = option(call, i, "BUCKETSIZE", 1, Shape.MAX_BUCKET_SIZE);
      } else if (call.is(i, "maxiterations")) {
        moves = option(call, i, "MAXITERATIONS", 1, Shape.MAX_MOVES);
      } else {
        syntaxErrorIf(!call.is(i, "expansion"));
        expansion = option(call, i, "EXPANSION", 0, Shape.MAX_EXPANSION);
      }
    }
    failIf(
        capacity < 2L * bucketSize || capacity > MAX_CAPACITY,
        "Capacity must be in the range [2 * BUCKETSIZE, " + MAX_CAPACITY + "]");
    Entry entry = call.entry(0, CUCKOO);
    refuseIf(entry.exists(), "item exists");
    try (SketchValue value = CUCKOO.edit(entry, growth.of(call))) {
      create(call, value, shapeFor(capacity, bucketSize, moves, expansion));
      CUCKOO.propagateCreation(call, value);
      value.save(entry);
    }
    call.reply().ok();
  }

  private static int option(Call call, int argument, String name, int least, int most) {
    long value = call.integer(argument + 1, Long.MIN_VALUE, "Couldn't parse " + name);
    failIf(
        value < least || value > most,
        name + ": value must be in the range [" + least + ", " + most + "]");
    return (int) value;
  }

  private void addOne(Call call, boolean onlyIfNew) {
    int outcome = add(call, 2, DEFAULT_CAPACITY, onlyIfNew)[0];
    if (outcome == FULL) {
      call.reply().error("Filter is full");
    } else {
      call.reply().bool(outcome == ADDED);
    }
  }

  private void insert(Call call, boolean onlyIfNew) {
    long capacity = DEFAULT_CAPACITY;
    boolean mayCreate = true;
    int i = 2;
    for (; i < call.size() && !call.is(i, "items"); i++) {
      if (call.is(i, "nocreate")) {
        mayCreate = false;
      } else {
        failIf(!call.is(i, "capacity"), "Unknown argument received");
        arityErrorIf(++i == call.size(), call);
        capacity = call.integer(i, Long.MIN_VALUE, "Bad capacity");
        failIf(
            capacity < 2 * DEFAULT_BUCKET_SIZE || capacity > MAX_CAPACITY,
            "Capacity must be in the range [cf-bucket-size * 2, " + MAX_CAPACITY + "]");
      }
    }
    arityErrorIf(i + 1 >= call.size(), call);
    failIf(!mayCreate && !call.entry(0, CUCKOO).exists(), NOT_FOUND);
    int[] outcomes = add(call, i + 1, capacity, onlyIfNew);
    call.reply().array(outcomes.length);
    for (int outcome : outcomes) {
      if (call.reply().isResp3() && !onlyIfNew) {
        call.reply().bool(outcome == ADDED);
      } else {
        call.reply().integer(outcome);
      }
    }
  }

  private int[] add(Call call, int firstItem, long capacityIfNew, boolean onlyIfNew) {
    Entry entry = call.entry(0, CUCKOO);
    try (SketchValue value = CUCKOO.edit(entry, growth.of(call))) {
      if (!entry.exists()) {
        Shape shape =
            shapeFor(capacityIfNew, DEFAULT_BUCKET_SIZE, DEFAULT_MOVES, DEFAULT_EXPANSION);
        create(call, value, shape);
        CUCKOO.propagateCreationAndCommand(call, value);
      }
      CuckooFilter filter = CuckooType.open(new WorkLimit(call).meter(value));
      // A Redis that is the primary may have been given a higher limit.
      failIf(
          filter.tables() >= MAX_TABLES && !call.keyspace().isReplaying(),
          "Maximum expansions reached");
      int[] outcomes = new int[call.size() - firstItem];
      for (int i = 0; i < outcomes.length; i++) {
        byte[] item = call.bytes(firstItem + i);
        outcomes[i] =
            onlyIfNew && filter.mightContain(item) ? SEEN : filter.add(item) ? ADDED : FULL;
      }
      if (Arrays.stream(outcomes).anyMatch(outcome -> outcome == ADDED)) {
        value.save(entry);
      }
      return outcomes;
    }
  }

  private void create(Call call, SketchValue value, Shape shape) {
    CuckooType.create(value, seeds.own(call, Seed.REDIS), shape);
  }

  private static Shape shapeFor(long capacity, int bucketSize, int moves, int expansion) {
    return new Shape(roundUp(capacity / bucketSize), bucketSize, moves, roundUp(expansion));
  }

  /** The next power of two, or 0 for 0. */
  private static int roundUp(long number) {
    return number == 0 ? 0 : (int) Long.highestOneBit(2 * number - 1);
  }

  private void delete(Call call) {
    Entry entry = filterFor(call, "Not found");
    boolean isRemoved;
    try (SketchValue value = CUCKOO.edit(entry, growth.of(call))) {
      isRemoved = CuckooType.open(value).remove(call.bytes(2));
      value.save(entry);
    }
    call.reply().bool(isRemoved);
  }

  private void compact(Call call) {
    Entry entry = filterFor(call, "Cuckoo filter was not found");
    try (SketchValue value = CUCKOO.edit(entry, growth.of(call))) {
      CuckooType.open(value).compactSome();
      value.save(entry);
    }
    call.reply().ok();
  }

  /** Refuses a missing key and one of another type with the same error. */
  private static Entry filterFor(Call call, String error) {
    Entry entry = call.entry(0);
    failIf(!entry.exists() || entry.typeCode() != CUCKOO.code(), error);
    return entry;
  }

  private static void exists(Call call, boolean several) {
    Optional<CuckooFilter> filter =
        SketchCommands.filterOrNothing(call, CUCKOO)
            .map(new WorkLimit(call)::meter)
            .map(CuckooType::open);
    boolean[] answers = new boolean[call.size() - 2];
    for (int i = 0; i < answers.length; i++) {
      answers[i] = filter.isPresent() && filter.get().mightContain(call.bytes(2 + i));
    }
    if (several) {
      call.reply().array(answers.length);
    }
    for (boolean answer : answers) {
      call.reply().bool(answer);
    }
  }

  private static void count(Call call) {
    Optional<CuckooFilter> filter =
        SketchCommands.filterOrNothing(call, CUCKOO).map(CuckooType::open);
    call.reply().integer(filter.isPresent() ? filter.get().count(call.bytes(2)) : 0);
  }

  private static void info(Call call) {
    CuckooFilter filter = CuckooType.open(read(call));
    call.reply().map(8);
    figure(call, "Size").integer(filter.slots());
    figure(call, "Number of buckets").integer(filter.shape().buckets());
    figure(call, "Number of filters").integer(filter.tables());
    figure(call, "Number of items inserted").integer(filter.size());
    figure(call, "Number of items deleted").integer(filter.removals());
    figure(call, "Bucket size").integer(filter.shape().bucketSize());
    figure(call, "Expansion rate").integer(filter.shape().expansion());
    figure(call, "Max iterations").integer(filter.shape().maxMoves());
  }

  private static void debug(Call call) {
    CuckooFilter filter = CuckooType.open(read(call));
    call.reply()
        .bulk(
            String.format(
                Locale.ROOT,
                "bktsize:%d buckets:%d items:%d deletes:%d filters:%d max_iterations:%d expansion:%d",
                filter.shape().bucketSize(),
                filter.shape().buckets(),
                filter.size(),
                filter.removals(),
                filter.tables(),
                filter.shape().maxMoves(),
                filter.shape().expansion()));
  }

  private static void scanDump(Call call) {
    long cursor = call.integer(2, 0, BAD_POSITION);
    SketchStorage words = read(call);
    // As in Redis, a filter without items has no chunks.
    if (CuckooType.open(words).size() == 0 || !CUCKOO.replyWithChunk(call.reply(), words, cursor)) {
      call.reply().array(2);
      call.reply().integer(0);
      call.reply().nil();
    }
  }

  private void loadChunk(Call call) {
    long cursor = call.integer(2, Long.MIN_VALUE, BAD_POSITION);
    failIf(cursor == 0, BAD_POSITION);
    CUCKOO.loadChunk(call, growth, cursor, "Invalid header", "Couldn't load chunk!");
  }

  private static SketchStorage read(Call call) {
    return SketchType.wordsOf(existing(call.read(0, CUCKOO), NOT_FOUND));
  }
}
