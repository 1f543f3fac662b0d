package io.roostkv.hashing.check;

import static io.roostkv.hashing.check.Violation.format;
import static io.roostkv.hashing.check.Violation.require;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.PagedLongs;
import io.roostkv.hashing.memory.Prefetcher;
import io.roostkv.hashing.table.ExpectedProbes;
import io.roostkv.hashing.table.Slot;
import io.roostkv.hashing.table.Table;
import io.roostkv.hashing.table.TableKind;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Random;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.IntSupplier;

/**
 * The contract of {@link Table} and {@link TableKind}, as checks. No table here holds more entries
 * than a segment of the server does, so that even one with linear costs ends in seconds.
 */
final class TableChecks {
  private static final int MOST_ENTRIES = 8000;
  private static final int STEPS = 8000;
  private static final int[] SMALL_CAPACITIES = {1, 2, 7, 64, 97, 360};
  // An empty slot's bits, and the ends of the signed and the unsigned range.
  private static final int[] EDGE_HASHES = {0, -1, 1, Integer.MIN_VALUE, Integer.MAX_VALUE};
  // A faulty table fails at these limits, and leaves the machine's memory alone.
  private static final long POOL_BYTES = 256 << 20;
  private static final int MOST_SCARCE_PAGES = 128;

  private final TableKind kind;
  private final long seed;

  private interface Body {
    String run(PagePool pool, Random random) throws ExecutionException, InterruptedException;
  }

  TableChecks(TableKind kind, long seed) {
    this.kind = kind;
    this.seed = seed;
  }

  List<Check> all() {
    return List.of(
        new Check(
            "declarations",
            "The server would refuse the table, size it wrongly, or misjudge a flood.",
            this::declarations),
        check(
            "operations",
            "Ordinary traffic would lose keys, or bring deleted ones back.",
            this::operations),
        check(
            "full tables",
            "A high load-factor would lose keys or stall the server.",
            (pool, random) -> fillAndEmpty(pool, random, random::nextInt)),
        check(
            "equal hashes",
            "A flood of colliding keys would lose data, where it should only be slow.",
            this::equalHashes),
        check(
            "removals",
            "Keys that come and go would in time lose others, or stall a search.",
            this::removals),
        check(
            "address changes",
            "Overwriting, compacting or evicting would point keys at the wrong records.",
            this::addressChanges),
        check(
            "wide addresses",
            "A large segment would point keys at the wrong records.",
            this::wideAddresses),
        check(
            "lock-free reads",
            "A request could fail whenever another thread changes or rebuilds its table.",
            this::lockFreeReads),
        check(
            "pages", "Memory would leak at each rebuild, or whenever it runs short.", this::pages));
  }

  /** The pool is closed by the check's own thread, so never under a table that is hanging. */
  private Check check(String name, String meaning, Body body) {
    return new Check(
        name,
        meaning,
        () -> {
          try (var pool = new PagePool(POOL_BYTES)) {
            String detail = body.run(pool, new Random(seed));
            requireNoPages(pool, "after close");
            return detail;
          }
        });
  }

  private String declarations() {
    Check.requireValidName(kind);
    double load = kind.defaultLoadFactor();
    require(load >= 0.05 && load <= 0.999, "defaultLoadFactor is %s, not 0.05 to 0.999", load);
    for (double at : new double[] {0, 0.05, 0.5, load, 0.999}) {
      ExpectedProbes probes = kind.expectedProbes(at).orElse(null);
      require(
          probes == null || (isCount(probes.hit()) && isCount(probes.miss())),
          "expectedProbes(%s) is negative or not finite",
          at);
    }
    return format(
        "grows at load %s, and states %s probes",
        load, kind.expectedProbes(load).isPresent() ? "its expected" : "no expected");
  }

  private static boolean isCount(double probes) {
    return Double.isFinite(probes) && probes >= 0;
  }

  private String operations(PagePool pool, Random random) {
    List<HashFamily> families = HashFamilies.BUILT_IN.all();
    for (HashFamily family : families) {
      try (var mirror = new MirroredTable(kind, 8, pool)) {
        play(mirror, family.draw(seed), random);
      }
    }
    return format("%,d random steps under each of %d families", STEPS, families.size());
  }

  /** Fills and drains a table twice, and resizes it as its owner would. */
  private void play(MirroredTable mirror, HashFunction function, Random random) {
    double load = kind.defaultLoadFactor();
    // An owner need not rebuild a worn table at once.
    boolean heedsWear = random.nextBoolean();
    var slotByKey = new HashMap<Integer, Long>();
    for (int step = 1; step <= STEPS; step++) {
      int key = random.nextInt(1200);
      int hash =
          key < 60
              ? EDGE_HASHES[key % EDGE_HASHES.length]
              : Slot.tableHash(function.hash(("key:" + key).getBytes(UTF_8)));
      boolean stores = random.nextInt(10) < (step / (STEPS / 4) % 2 == 0 ? 8 : 1);
      Long slot = slotByKey.remove(key);
      if (slot != null && stores) {
        slotByKey.put(key, mirror.move(slot, step));
      } else if (slot != null) {
        mirror.remove(slot);
      } else if (stores) {
        if (mirror.size() + 1 > mirror.table().capacity() * load) {
          mirror.rebuild(mirror.table().capacity() * 5 / 4 + 1);
        }
        mirror.insert(Slot.of(hash, step));
        slotByKey.put(key, Slot.of(hash, step));
      } else {
        mirror.find(Slot.of(hash, step));
      }
      if (random.nextInt(1500) == 0 || (heedsWear && mirror.table().isWorn())) {
        mirror.rebuild((int) (mirror.size() / load) + 8);
      } else if (step % 500 == 0) {
        mirror.verify("step " + step);
      }
    }
  }

  private String equalHashes(PagePool pool, Random random) {
    for (int hash : EDGE_HASHES) {
      fillAndEmpty(pool, random, () -> hash);
    }
    fillAndEmpty(pool, random, () -> EDGE_HASHES[random.nextInt(EDGE_HASHES.length)]);
    fillAndEmpty(pool, random, () -> -random.nextInt(1000));
    return "full tables with one hash, with a few, and with neighbouring ones";
  }

  private String fillAndEmpty(PagePool pool, Random random, IntSupplier hashes) {
    for (int capacity : SMALL_CAPACITIES) {
      try (var mirror = new MirroredTable(kind, capacity, pool)) {
        for (int round = 0; round < 2; round++) {
          fill(mirror, mirror.table().capacity(), hashes, () -> 1 + random.nextInt(1 << 16));
          mirror.find(Slot.of(hashes.getAsInt(), Integer.MAX_VALUE));
          var slots = new ArrayList<>(mirror.slots());
          Collections.shuffle(slots, random);
          slots.forEach(mirror::remove);
          mirror.verify("removing every entry");
        }
      }
    }
    return format("%d sizes, filled to the last slot and emptied twice", SMALL_CAPACITIES.length);
  }

  /** The table is never rebuilt, so whatever removals leave behind comes to fill every slot. */
  private String removals(PagePool pool, Random random) {
    try (var mirror = new MirroredTable(kind, 200, pool)) {
      fill(mirror, 180, random::nextInt, () -> STEPS + 1 + random.nextInt(STEPS));
      var slots = new ArrayList<>(mirror.slots());
      for (int step = 1; step <= STEPS; step++) {
        long fresh = Slot.of(random.nextInt(), step);
        mirror.remove(slots.set(random.nextInt(slots.size()), fresh));
        mirror.insert(fresh);
        if (step % 100 == 0) {
          mirror.verify(step + " removals");
        }
      }
    }
    return format("%,d entries replaced in a nearly full table, with no rebuild", STEPS);
  }

  private String addressChanges(PagePool pool, Random random) {
    int gap = PagePool.PAGE_BYTES;
    for (int bound : new int[] {30_000, Integer.MAX_VALUE}) {
      try (var mirror = new MirroredTable(kind, 2000, pool)) {
        // The equal hashes put some entries in an overflow list, if the table has one.
        IntSupplier hashes = () -> random.nextInt(10) == 0 ? 0 : random.nextInt();
        IntSupplier addresses = () -> 1 + random.nextInt(bound);
        fill(mirror, 1000, hashes, addresses);
        mirror.slots().forEach(slot -> mirror.move(slot, unused(mirror, addresses)));
        mirror.verify("setAddress");

        int from = mirror.slots().stream().mapToInt(Slot::address).sorted().toArray()[500];
        mirror.slots().stream()
            .filter(slot -> Slot.address(slot) < from && Slot.address(slot) >= from - gap)
            .forEach(mirror::remove);
        mirror.lowerAddresses(from, gap);
        mirror.replaceAddresses(address -> Integer.MAX_VALUE - address + 1);
      }
    }
    return "setAddress, lowerAddresses and replaceAddresses";
  }

  private String wideAddresses(PagePool pool, Random random) {
    IntSupplier anyWidth = () -> 1 + (random.nextInt(Integer.MAX_VALUE) >> random.nextInt(31));
    for (int capacity : new int[] {20, 640, 1270, 5000, 200_000}) {
      try (var mirror = new MirroredTable(kind, capacity, pool)) {
        mirror.insert(Slot.of(random.nextInt(), Integer.MAX_VALUE));
        fill(mirror, (int) (capacity * kind.defaultLoadFactor()), random::nextInt, anyWidth);
      }
    }
    return "addresses of 1 to 31 bits, in tables of 20 to 200,000 slots";
  }

  private String lockFreeReads(PagePool pool, Random random)
      throws ExecutionException, InterruptedException {
    Table table;
    try (var mirror = new MirroredTable(kind, 2000, pool)) {
      table = mirror.table();
      var writing = new AtomicBoolean(true);
      Background<Boolean> reader =
          Background.start(
              "lock-free reader",
              () -> {
                var hashes = new Random(seed);
                do {
                  readWithoutLock(table, hashes);
                } while (writing.get());
                return true;
              });
      try {
        for (int round = 0; round < 5; round++) {
          mirror.slots().forEach(mirror::remove);
          fill(mirror, 1500, random::nextInt, () -> 1 + random.nextInt(1 << 16));
        }
      } finally {
        writing.set(false);
        joinUninterruptibly(reader.thread());
      }
      reader.result().get();
      mirror.verify("reads without the lock");
    }
    readWithoutLock(table, random);
    try (var nextOwner = new PagedLongs(pool, pool.allocatedBytes() / Long.BYTES)) {
      for (int i = 0; i < nextOwner.length(); i++) {
        nextOwner.set(i, random.nextLong());
      }
      readWithoutLock(table, random);
    }
    return "beside a writer, after close, and after the pages were reused";
  }

  private static void readWithoutLock(Table table, Random hashes) {
    var prefetcher = new Prefetcher();
    for (int i = 0; i < 10_000; i++) {
      int hash = i < EDGE_HASHES.length ? EDGE_HASHES[i] : hashes.nextInt();
      prefetcher.clear();
      table.prefetch(hash, prefetcher);
      prefetcher.fetch();
      table.guessAddress(hash, prefetcher);
      table.firstProbe(hash);
    }
  }

  /** To close the pool under a thread that still reads from it could crash the JVM. */
  @SuppressWarnings("ThreadJoinLoop") // It is in one.
  private static void joinUninterruptibly(Thread thread) {
    while (thread.isAlive()) {
      try {
        thread.join();
      } catch (InterruptedException e) {
        // The check has timed out, and nobody waits for this thread any more.
      }
    }
  }

  private String pages(PagePool pool, Random random) {
    try (var mirror = new MirroredTable(kind, 500, pool)) {
      fill(mirror, 500, () -> random.nextInt(4), () -> 1 + random.nextInt(1 << 16));
    }
    // Each limit makes a later one of the table's allocations fail.
    for (long pages = 0; pages <= MOST_SCARCE_PAGES; pages++) {
      try (var scarce = new PagePool(pages * PagePool.PAGE_BYTES)) {
        try {
          kind.create(5000, scarce).close();
          break;
        } catch (OutOfPagesException e) {
          requireNoPages(scarce, "after create ran out of pages");
        }
      }
    }
    return "all are given back by close, and by a create that runs out";
  }

  private static void requireNoPages(PagePool pool, String when) {
    require(pool.usedBytes() == 0, "%,d bytes are still on loan %s", pool.usedBytes(), when);
  }

  private static void fill(
      MirroredTable mirror, int entries, IntSupplier hashes, IntSupplier addresses) {
    while (mirror.size() < Math.min(entries, MOST_ENTRIES)) {
      mirror.insert(Slot.of(hashes.getAsInt(), unused(mirror, addresses)));
    }
    mirror.verify(format("filling to %,d entries", mirror.size()));
  }

  private static int unused(MirroredTable mirror, IntSupplier addresses) {
    int address;
    do {
      address = addresses.getAsInt();
    } while (mirror.uses(address));
    return address;
  }
}
