package io.roostkv.cluster.importer;

import io.roostkv.client.Reply;
import io.roostkv.cluster.transfer.Info;
import io.roostkv.cluster.transfer.KeyCommand;
import io.roostkv.cluster.transfer.Libraries;
import io.roostkv.cluster.transfer.Target;
import io.roostkv.cluster.transfer.Text;
import io.roostkv.cluster.transfer.Waits;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.commons.io.function.IOConsumer;
import org.apache.commons.io.function.Uncheck;

/** Compares the target with a source that nobody writes to, though its keys may still expire. */
final class Verification {
  private static final int KEYS_PER_READ = 1000;
  private static final int MAX_DIFFERENCES = 10;

  // A key may expire between the two reads, or by one clock a little before the other.
  private static final int LOOKS = 4;
  private static final Duration BETWEEN_LOOKS = Duration.ofMillis(150);

  private final Source source;
  private final Target target;
  private final Set<String> differences = new LinkedHashSet<>();
  private long sourceKeys;
  private long comparedKeys;

  Verification(Source source, Target target) {
    this.source = source;
    this.target = target;
  }

  /** Compares the counts, the libraries, and about {@code sampleSize} keys. */
  void run(int sampleSize) throws IOException {
    var counts = new ArrayList<Long>();
    long expiring = 0;
    for (SourceShard shard : source.shards()) {
      counts.add(shard.ask("DBSIZE").integer());
      expiring += Info.parse(shard.ask("INFO", "keyspace").text()).expiringKeys(source.database());
    }
    sourceKeys = counts.stream().mapToLong(Long::longValue).sum();
    // A write that arrives after its key has expired here makes a key without an expiry. The source
    // deletes that only when it notices its own, which a scan makes it do.
    boolean countsAgree =
        target.countKeys() == sourceKeys && target.countExpiringKeys() == expiring;
    for (int i = 0; i < counts.size(); i++) {
      SourceShard shard = source.shards().get(i);
      if (!countsAgree) {
        compareNames(shard);
      }
      if (sourceKeys <= sampleSize) {
        scan(shard, keys -> compareValues(shard, keys));
      } else {
        compareRandomKeys(
            shard, (long) Math.ceil((double) sampleSize * counts.get(i) / sourceKeys));
      }
    }
    Libraries present = Libraries.in(target);
    for (Libraries expected : source.libraries()) {
      expected
          .differingFrom(present)
          .forEach(
              library ->
                  differences.add(
                      "the library "
                          + library.getKey()
                          + " differs. All shards of the source must have the same code for it"));
    }
  }

  /** The first few differences that were found. */
  Set<String> differences() {
    return differences;
  }

  String summary() {
    return "The cluster has the source's "
        + Text.ofCount(sourceKeys, "key")
        + ", and the values and expiries of "
        + Text.ofCount(comparedKeys, "sample")
        + " agree.";
  }

  /**
   * Looks up every key of each side in the other. Counts alone cannot tell a lost key from one that
   * has expired and is still counted.
   */
  private void compareNames(SourceShard shard) throws IOException {
    scan(shard, keys -> compareAbsent(shard, keys, target.primaries().require(existenceOf(keys))));
    target.scan(
        shard.slots(),
        keys ->
            Uncheck.run(
                () ->
                    compareAbsent(
                        shard,
                        keys,
                        shard.read(existenceOf(keys).stream().map(KeyCommand::words).toList()))));
  }

  private void compareAbsent(SourceShard shard, List<byte[]> keys, List<Reply> exists)
      throws IOException {
    for (int i = 0; i < keys.size(); i++) {
      if (exists.get(i).integer() == 0) {
        compare(shard, keys.get(i));
      }
    }
  }

  private void compareRandomKeys(SourceShard shard, long count) throws IOException {
    for (long left = count; left > 0; left -= KEYS_PER_READ) {
      List<Reply> drawn =
          shard.read(
              Collections.nCopies((int) Math.min(left, KEYS_PER_READ), List.of("RANDOMKEY")));
      compareValues(
          shard,
          drawn.stream()
              .filter(key -> !key.isNil())
              .map(Reply::bytes)
              .filter(shard::owns)
              .toList());
    }
  }

  private void compareValues(SourceShard shard, List<byte[]> keys) throws IOException {
    for (byte[] key : keys) {
      compare(shard, key);
      comparedKeys++;
    }
  }

  private void compare(SourceShard shard, byte[] key) throws IOException {
    var check = new ValueCheck(shard, target.primaries(), key);
    for (int look = 1; differences.size() < MAX_DIFFERENCES; look++) {
      Optional<String> difference = check.difference();
      if (difference.isEmpty() || look == LOOKS) {
        difference.ifPresent(how -> differences.add("the key " + Text.ofKey(key) + " " + how));
        return;
      }
      Waits.sleep(BETWEEN_LOOKS);
    }
  }

  private static List<KeyCommand> existenceOf(List<byte[]> keys) {
    return keys.stream().map(key -> KeyCommand.of("EXISTS", key)).toList();
  }

  private static void scan(SourceShard shard, IOConsumer<List<byte[]>> visitor) throws IOException {
    String cursor = "0";
    do {
      List<Reply> page = shard.ask("SCAN", cursor, "COUNT", KEYS_PER_READ).elements();
      cursor = page.get(0).text();
      visitor.accept(
          page.get(1).elements().stream().map(Reply::bytes).filter(shard::owns).toList());
    } while (!cursor.equals("0"));
  }
}
