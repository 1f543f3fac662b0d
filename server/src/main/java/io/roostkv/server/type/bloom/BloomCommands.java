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
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.common.Declare.writer;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.type.bloom.ScalingBloomFilter.Outcome;
import io.roostkv.server.type.common.Floats;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.ToLongFunction;

/** Bloom filters, with Redis Stack's commands and defaults. */
final class BloomCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.BF,
          writer(
                  "BF.RESERVE key error_rate capacity [EXPANSION expansion] [NONSCALING]",
                  "Creates an empty filter.",
                  INSERT)
              .flags(DENYOOM)
              .handledBy(BloomCommands::reserve),
          writer("BF.ADD key item", "Adds an item, and tells whether it is new.", ACCESS, UPDATE)
              .flags(DENYOOM, FAST)
              .handledBy(call -> add(call, false)),
          writer("BF.MADD key item [item ...]", "Adds several items.", ACCESS, UPDATE)
              .flags(DENYOOM)
              .handledBy(call -> add(call, true)),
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
              .handledBy(BloomCommands::info));

  private static final int DEFAULT_EXPANSION = 2;
  private static final BloomShape DEFAULT_SHAPE = new BloomShape(0.01, 100, DEFAULT_EXPANSION);

  private record Figure(String option, String label, ToLongFunction<ScalingBloomFilter> value) {}

  private static final List<Figure> FIGURES =
      List.of(
          new Figure("capacity", "Capacity", ScalingBloomFilter::capacity),
          new Figure("size", "Size", ScalingBloomFilter::bytes),
          new Figure("filters", "Number of filters", ScalingBloomFilter::layerCount),
          new Figure("items", "Number of items inserted", ScalingBloomFilter::items),
          new Figure("expansion", "Expansion rate", ScalingBloomFilter::expansion));

  private BloomCommands() {}

  private static void reserve(Call call) {
    BigDecimal rate = Floats.parse(call.bytes(2), "ERR bad error rate");
    double errorRate = rate == null ? 1 : rate.doubleValue();
    refuseIf(errorRate <= 0 || errorRate >= 1, "(0 < error rate range < 1)");
    long capacity = call.integer(3, Long.MIN_VALUE, "ERR bad capacity");
    refuseIf(capacity < 1, "(capacity should be larger than 0)");
    refuseIf(
        !new BloomShape(errorRate, capacity, 0).allows(0),
        "a filter's layer is limited to " + BloomShape.MAX_LAYER_BYTES + " bytes");
    int expansion = expansion(call);
    Entry entry = call.entry(0, BLOOM);
    refuseIf(entry.exists(), "item exists");
    try (var filter =
        new ScalingBloomFilter(entry.pool(), new BloomShape(errorRate, capacity, expansion))) {
      filter.storeIn(entry, Entry.NO_DEADLINE);
    }
    call.reply().ok();
  }

  private static int expansion(Call call) {
    long stated = 0;
    boolean fixed = false;
    for (int i = 4; i < call.size(); i++) {
      if (call.is(i, "nonscaling")) {
        fixed = true;
      } else if (call.is(i, "expansion") && i + 1 < call.size()) {
        stated = call.integer(++i, 1, "ERR bad expansion");
      } else {
        throw CommandException.syntax();
      }
    }
    refuseIf(
        stated > BloomShape.MAX_EXPANSION,
        "expansion must be from 1 to " + BloomShape.MAX_EXPANSION);
    refuseIf(fixed && stated > 0, "Nonscaling filters cannot expand");
    return fixed ? 0 : stated > 0 ? (int) stated : DEFAULT_EXPANSION;
  }

  private static void add(Call call, boolean several) {
    Entry entry = call.entry(0, BLOOM);
    ScalingBloomFilter filter =
        filterIn(entry).orElseGet(() -> new ScalingBloomFilter(entry.pool(), DEFAULT_SHAPE));
    var outcomes = new ArrayList<Outcome>();
    try (filter) {
      try {
        for (int i = 2; i < call.size(); i++) {
          outcomes.add(filter.add(call.bytes(i)));
        }
      } catch (OutOfPagesException e) {
        if (outcomes.contains(Outcome.ADDED)) {
          filter.abandon(entry);
        }
        throw e;
      }
      if (outcomes.contains(Outcome.ADDED)) {
        filter.storeIn(entry, entry.deadlineMillis());
      }
    }
    if (several) {
      call.reply().array(outcomes.size());
    }
    for (Outcome outcome : outcomes) {
      if (outcome != Outcome.FULL) {
        call.reply().bool(outcome == Outcome.ADDED);
      } else {
        call.reply()
            .error(
                filter.expansion() == 0
                    ? "ERR non scaling filter is full"
                    : "ERR Maximum expansions reached");
      }
    }
  }

  /** As in Redis Stack, a key of another type counts as an empty filter, and is no error. */
  private static void exists(Call call, boolean several) {
    Optional<ScalingBloomFilter> filter = filterIn(call.read(0));
    if (several) {
      call.reply().array(call.size() - 2);
    }
    call.argumentsFrom(2)
        .forEach(item -> call.reply().bool(filter.isPresent() && filter.get().mightContain(item)));
  }

  private static void card(Call call) {
    call.reply().integer(filterIn(call.read(0, BLOOM)).map(ScalingBloomFilter::items).orElse(0L));
  }

  private static void info(Call call) {
    arityErrorIf(call.size() > 3, call);
    ScalingBloomFilter filter =
        filterIn(call.read(0, BLOOM)).orElseThrow(() -> new CommandException("ERR not found"));
    List<Figure> asked =
        FIGURES.stream().filter(figure -> call.size() == 2 || call.is(2, figure.option)).toList();
    refuseIf(asked.isEmpty(), "Invalid information value");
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
      if (figure.option.equals("expansion") && filter.expansion() == 0) {
        call.reply().nil();
      } else {
        call.reply().integer(figure.value.applyAsLong(filter));
      }
    }
  }

  private static Optional<ScalingBloomFilter> filterIn(Entry entry) {
    return entry.exists() && entry.typeCode() == BLOOM.code()
        ? Optional.of(new ScalingBloomFilter(entry))
        : Optional.empty();
  }
}
