package io.roostkv.hashing.check;

import static io.roostkv.hashing.check.Violation.format;
import static io.roostkv.hashing.check.Violation.require;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.table.Slot;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.ExecutionException;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/**
 * The contract of {@link HashFunction}, and how far a family is from a random function.
 *
 * <p>A server draws one function and keeps it, so each function is judged by itself and not by the
 * average over its family. That asks for more than a universal family promises.
 */
final class FamilyChecks {
  private static final int FUNCTIONS = 3;
  private static final int LONGEST_KEY = 300;
  private static final int[] AVALANCHE_LENGTHS = {4, 8, 16, 40, 130};
  private static final int AVALANCHE_KEYS = 4096;
  private static final int BIAS_KEYS = 1 << 16;
  // About 32 pairs of this many keys have equal hashes.
  private static final int BIRTHDAY_KEYS = 1 << 19;
  // Fewer bits give thousands of collisions, and so show an excess of a tenth.
  private static final int BUCKET_BITS = 22;

  private final HashFamily family;
  private final long seed;

  /** How often an event befell one bit of the hash, which should be half the time. */
  private record Share(double value, int bit, String event) {
    double bias() {
      return Math.abs(value - 0.5);
    }
  }

  FamilyChecks(HashFamily family, long seed) {
    this.family = family;
    this.seed = seed;
  }

  List<Check> all() {
    return List.of(
        new Check(
            "determinism",
            "The server would not find keys that it has stored, or --seed would not repeat a run.",
            this::determinism),
        new Check(
            "offsets",
            "The server hashes keys inside larger buffers, so it would not find them again.",
            this::offsets),
        new Check(
            "every byte",
            "Keys that differ only there all collide, whatever the seed.",
            this::everyByte),
        new Check(
            "seeds",
            "Whoever finds colliding keys at home can flood any server with them.",
            this::seeds),
        new Check(
            "avalanche",
            "Similar keys get related hashes, which can cluster in a table. Linear and tabulated"
                + " families fail this by design, and still keep the promises proven for them.",
            this::avalanche),
        new Check("bias", "Some parts of a table would fill before others.", this::bias),
        collisions("sparse keys", "Bitmaps and small binary numbers", KeySamples::sparse),
        collisions("cyclic keys", "Keys that repeat a block", () -> KeySamples.cyclic(random())),
        collisions("textual keys", "Ordinary names and numbers", KeySamples::textual));
  }

  private String determinism() throws ExecutionException, InterruptedException {
    Check.requireValidName(family);
    List<byte[]> keys = keyOfEachLength();
    HashFunction function = draw(0);
    long[] first = hashes(function, keys);
    require(Arrays.deepEquals(keys.toArray(), keyOfEachLength().toArray()), "hash changed its key");
    require(Arrays.equals(first, hashes(function, keys)), "a key got two hashes from one function");
    require(Arrays.equals(first, hashes(draw(0), keys)), "one seed gave two different functions");

    Supplier<Boolean> repeats =
        () -> IntStream.range(0, 200).allMatch(i -> Arrays.equals(first, hashes(function, keys)));
    Background<Boolean> other = Background.start("second hasher", repeats::get);
    require(
        repeats.get() && other.result().get(), "a key's hash changed when two threads shared it");
    return "the same hashes again, from the same seed, and on two threads";
  }

  private String offsets() {
    HashFunction function = draw(0);
    SplittableRandom random = random().split();
    for (byte[] key : keyOfEachLength()) {
      long alone = function.hash(key, 0, key.length);
      require(function.hash(key) == alone, "the two hash methods differ on %d bytes", key.length);
      for (int offset = 0; offset <= Long.BYTES; offset++) {
        for (int after : new int[] {0, 1, 2 * Long.BYTES}) {
          var buffer = new byte[offset + key.length + after];
          random.nextBytes(buffer);
          System.arraycopy(key, 0, buffer, offset, key.length);
          require(
              function.hash(buffer, offset, key.length) == alone,
              "a key of %d bytes has another hash at offset %d of a buffer of %d",
              key.length,
              offset,
              buffer.length);
        }
      }
    }
    return format("keys of 0 to %d bytes, among random ones", LONGEST_KEY);
  }

  private String everyByte() {
    List<HashFunction> functions = functions();
    for (byte[] key : keyOfEachLength()) {
      for (int at = 0; at < key.length; at++) {
        byte[] other = key.clone();
        KeySamples.flip(other, at * Byte.SIZE + (at + key.length) % Byte.SIZE);
        require(
            !collideUnderAll(functions, key, other),
            "a change to byte %d of %d leaves the top 32 bits as they were",
            at,
            key.length);
      }
    }
    return format("each counts, in keys of up to %d", LONGEST_KEY);
  }

  /**
   * Finds collisions of one function by the birthday paradox, and tries them on the others. This
   * exposes a seed that is ignored, or that only shifts or permutes the results.
   */
  private String seeds() {
    List<HashFunction> functions = functions();
    long[] sorted =
        IntStream.rangeClosed(1, BIRTHDAY_KEYS)
            .mapToLong(i -> Slot.of(hash(functions.get(0), birthdayKey(i)), i))
            .sorted()
            .toArray();
    int pairs = 0;
    for (int i = 1; i < sorted.length; i++) {
      if (Slot.hash(sorted[i - 1]) == Slot.hash(sorted[i])) {
        byte[] one = birthdayKey(Slot.address(sorted[i - 1]));
        byte[] other = birthdayKey(Slot.address(sorted[i]));
        require(
            !collideUnderAll(functions, one, other),
            "the keys 0x%s and 0x%s collide under all %d seeds",
            HexFormat.of().formatHex(one),
            HexFormat.of().formatHex(other),
            FUNCTIONS);
        pairs++;
      }
    }
    return format("%,d pairs that collide under one seed part under another", pairs);
  }

  private byte[] birthdayKey(int number) {
    var key = new byte[2 * Long.BYTES];
    Bits.putWord(key, 0, Bits.remix(seed, 2 * number));
    Bits.putWord(key, Long.BYTES, Bits.remix(seed, 2 * number + 1));
    return key;
  }

  /** The strict avalanche criterion: each bit of a key flips each bit of its hash half the time. */
  private String avalanche() {
    HashFunction function = draw(0);
    var shares = new ArrayList<Share>();
    for (int length : AVALANCHE_LENGTHS) {
      List<byte[]> keys = KeySamples.random(AVALANCHE_KEYS, length, random());
      int[] before = tableHashes(function, keys);
      var flipped = new int[keys.size()];
      for (int bit = 0; bit < length * Byte.SIZE; bit++) {
        for (int i = 0; i < flipped.length; i++) {
          KeySamples.flip(keys.get(i), bit);
          flipped[i] = before[i] ^ hash(function, keys.get(i));
          KeySamples.flip(keys.get(i), bit);
        }
        addShares(shares, flipped, format("flips with bit %d of %d bytes", bit, length));
      }
    }
    return judge(shares, AVALANCHE_KEYS);
  }

  private String bias() {
    var shares = new ArrayList<Share>();
    List<HashFunction> functions = functions();
    for (int length : AVALANCHE_LENGTHS) {
      List<byte[]> keys = KeySamples.random(BIAS_KEYS, length, random());
      for (HashFunction function : functions) {
        addShares(shares, tableHashes(function, keys), format("is 1 for %d random bytes", length));
      }
    }
    return judge(shares, BIAS_KEYS);
  }

  /** Adds, for each bit, the share of {@code samples} that have it set. */
  private static void addShares(List<Share> shares, int[] samples, String event) {
    for (int bit = 0; bit < Integer.SIZE; bit++) {
      int ones = 0;
      for (int sample : samples) {
        ones += (sample >>> bit) & 1;
      }
      shares.add(new Share((double) ones / samples.length, Integer.SIZE + bit, event));
    }
  }

  private static String judge(List<Share> shares, int samples) {
    Share worst = shares.stream().max(Comparator.comparingDouble(Share::bias)).orElseThrow();
    double limit = Chance.mostBias(samples, shares.size());
    String detail =
        format(
            "at worst, hash bit %d %s %.1f%% of the time (chance allows %.1f%% to %.1f%%)",
            worst.bit, worst.event, 100 * worst.value, 50 - 100 * limit, 50 + 100 * limit);
    require(worst.bias() <= limit, "%s", detail);
    return detail;
  }

  private Check collisions(String name, String victims, Supplier<List<byte[]>> sample) {
    return new Check(
        name,
        victims + " would take more probes than theory gives, under some seeds or all.",
        () -> collisions(sample.get()));
  }

  private String collisions(List<byte[]> keys) {
    List<int[]> hashes = functions().stream().map(each -> tableHashes(each, keys)).toList();
    hashes.forEach(Arrays::sort);
    var figures = new ArrayList<String>();
    boolean tooMany = false;
    for (int bits : new int[] {Integer.SIZE, BUCKET_BITS}) {
      int worst = hashes.stream().mapToInt(each -> repeats(each, bits)).max().orElseThrow();
      int limit = Chance.mostCollisions(keys.size(), bits);
      tooMany |= worst > limit;
      figures.add(
          format(
              "%,d in %d bits (theory %,.0f, limit %,d)",
              worst, bits, Chance.expectedCollisions(keys.size(), bits), limit));
    }
    String detail = format("of %,d, collisions: %s", keys.size(), String.join(", ", figures));
    require(!tooMany, "%s", detail);
    return detail;
  }

  /** The hashes whose top {@code bits} an earlier one has. */
  private static int repeats(int[] sorted, int bits) {
    int count = 0;
    for (int i = 1; i < sorted.length; i++) {
      count += (sorted[i - 1] ^ sorted[i]) >>> (Integer.SIZE - bits) == 0 ? 1 : 0;
    }
    return count;
  }

  private List<byte[]> keyOfEachLength() {
    SplittableRandom random = random();
    List<byte[]> keys = IntStream.rangeClosed(0, LONGEST_KEY).mapToObj(byte[]::new).toList();
    keys.forEach(random::nextBytes);
    return keys;
  }

  private SplittableRandom random() {
    return new SplittableRandom(seed);
  }

  /** The seed is remixed so that a function's secrets are not the bytes of the keys. */
  private HashFunction draw(int number) {
    return family.draw(Bits.remix(~seed, number));
  }

  private List<HashFunction> functions() {
    return IntStream.range(0, FUNCTIONS).mapToObj(this::draw).toList();
  }

  private static boolean collideUnderAll(List<HashFunction> functions, byte[] one, byte[] other) {
    return functions.stream().allMatch(each -> hash(each, one) == hash(each, other));
  }

  private static long[] hashes(HashFunction function, List<byte[]> keys) {
    return keys.stream().mapToLong(function::hash).toArray();
  }

  private static int[] tableHashes(HashFunction function, List<byte[]> keys) {
    return keys.stream().mapToInt(key -> hash(function, key)).toArray();
  }

  private static int hash(HashFunction function, byte[] key) {
    return Slot.tableHash(function.hash(key));
  }
}
