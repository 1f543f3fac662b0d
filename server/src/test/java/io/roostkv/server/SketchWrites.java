package io.roostkv.server;

import java.util.List;
import java.util.random.RandomGenerator;

/** Random writes to sketches. Some of them fail, as a whole or for single items. */
public final class SketchWrites {
  // A question mark stands for a number below 300.
  private static final List<String> COMMANDS =
      List.of(
          "BF.ADD filter ?",
          "BF.INSERT full CAPACITY 4 NONSCALING ITEMS ? ? ?",
          "CF.INSERT cuckoo CAPACITY 8 ITEMS ? ? ?",
          "CF.ADDNX cuckoo ?",
          "CF.DEL cuckoo ?",
          "CF.COMPACT cuckoo",
          "CMS.INITBYDIM counts 3000 2",
          "CMS.INITBYDIM sums 3000 2",
          "CMS.INCRBY counts ? ? ? ?",
          "CMS.INCRBY counts ? 1 overflowing 3000000000",
          "CMS.MERGE sums 1 counts",
          "TOPK.RESERVE top 4 4 2 0.99",
          "TOPK.ADD top ? ? a-longer-item-? ?",
          "TOPK.INCRBY top ? ? ? ?",
          "TDIGEST.CREATE digest COMPRESSION 2",
          "TDIGEST.ADD digest ? ?.? -? ? ?",
          "TDIGEST.QUANTILE digest 0.5",
          "TDIGEST.MERGE digests 1 digest");

  private SketchWrites() {}

  public static List<String> draw(RandomGenerator random) {
    String command = COMMANDS.get(random.nextInt(COMMANDS.size()));
    while (command.contains("?")) {
      command = command.replaceFirst("\\?", "" + random.nextInt(300));
    }
    return List.of(command.split(" ", -1));
  }
}
