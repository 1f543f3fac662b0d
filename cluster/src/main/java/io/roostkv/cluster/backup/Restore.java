package io.roostkv.cluster.backup;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.cluster.transfer.KeyLoader;
import io.roostkv.cluster.transfer.Libraries;
import io.roostkv.cluster.transfer.Target;
import io.roostkv.cluster.transfer.Text;
import io.roostkv.common.HashSlot;
import io.roostkv.server.rdb.RdbKey;
import io.roostkv.server.rdb.RdbReader;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.List;
import java.util.OptionalInt;
import java.util.SortedSet;
import java.util.TreeSet;

/**
 * Loads a backup into a cluster of any shape. It reads the files twice: first to check them, so
 * that a bad backup changes nothing, and then to send each key to its owner.
 */
public final class Restore {
  // DUMP adds a type, a version and a checksum to a value.
  private static final int PAYLOAD_OVERHEAD_BYTES = 11;

  /** What becomes of the data that the cluster has. */
  public enum Mode {
    /** It must have none. */
    INTO_EMPTY,
    /** Its keys and libraries are deleted. */
    REPLACE,
    /** Its keys and libraries stay, and the backup adds those that it lacks. */
    MERGE
  }

  private final Target target;
  private final Mode mode;
  private final OptionalInt chosenDatabase;
  private final PrintWriter out;
  private final SortedSet<Integer> otherDatabases = new TreeSet<>();
  private Libraries libraries = Libraries.NONE;
  private long keys;
  private long expiredKeys;
  private long strayKeys;

  /** Unless a database is chosen, the files must have keys in no other than 0. */
  public Restore(Target target, Mode mode, OptionalInt chosenDatabase, PrintWriter out) {
    this.target = target;
    this.mode = mode;
    this.chosenDatabase = chosenDatabase;
    this.out = out;
  }

  public void run(Path backup) throws IOException {
    List<BackupFile> files = BackupFile.findAt(backup);
    refuseIf(
        mode == Mode.INTO_EMPTY && target.countKeys() > 0,
        "the cluster is not empty. --replace deletes all its keys and functions first, and --merge adds only the keys that it lacks");
    files.forEach(file -> file.read(reader -> check(file, reader)));
    refuseIf(
        chosenDatabase.isEmpty() && !otherDatabases.isEmpty(),
        "the backup has keys in the databases "
            + otherDatabases
            + ", and a cluster has only one. Choose one with --db");
    Libraries present = Libraries.in(target);
    List<String> conflicts = libraries.conflictsWith(present);
    refuseIf(
        mode == Mode.INTO_EMPTY && !conflicts.isEmpty(),
        "the cluster has other code for the libraries "
            + conflicts
            + ". --replace deletes all its data first, and --merge keeps them");
    out.println(
        "Checked "
            + Text.ofCount(files.size(), "file")
            + " with "
            + Text.ofCount(keys, "key")
            + ".");

    // The libraries go first, since only the cluster can tell whether they compile.
    (mode == Mode.REPLACE ? libraries : present.plus(libraries)).replace(present, target);
    try {
      report(write(files));
    } catch (RefusedException e) {
      throw new RefusedException(
          e.getMessage()
              + ". The restore is incomplete: run it again with "
              + (mode == Mode.MERGE ? "--merge" : "--replace"));
    }
  }

  private void check(BackupFile file, RdbReader reader) throws IOException {
    long nowMillis = System.currentTimeMillis();
    reader.read(
        new RdbReader.Visitor() {
          @Override
          public void key(RdbKey key) throws IOException {
            if (isWanted(file, key)) {
              target.checkFits(key.name(), reader.skipReadableValue(key) + PAYLOAD_OVERHEAD_BYTES);
              keys++;
              expiredKeys += key.expires() && key.deadlineMillis() <= nowMillis ? 1 : 0;
              return;
            }
            reader.skipValue(key);
            if (key.database() == chosenDatabase.orElse(0)) {
              strayKeys++;
            } else {
              otherDatabases.add(key.database());
            }
          }

          @Override
          public void library(byte[] source) {
            Libraries library = Libraries.of(source);
            libraries
                .conflictsWith(library)
                .forEach(
                    name ->
                        out.println(
                            file.path()
                                + " has other code for the library "
                                + name
                                + ", which is left out."));
            libraries = libraries.plus(library);
          }
        });
  }

  /** Returns how many keys the cluster has kept in place of the backup's. */
  private long write(List<BackupFile> files) {
    if (mode == Mode.REPLACE) {
      target.deleteKeys(SlotSet.ALL);
    }
    var loader = new KeyLoader(target, /* overwrites= */ mode != Mode.MERGE);
    for (BackupFile file : files) {
      out.println("Restoring " + file.path() + ".");
      file.read(
          reader ->
              reader.read(
                  key -> {
                    if (isWanted(file, key)) {
                      loader.add(key, reader);
                    } else {
                      reader.skipValue(key);
                    }
                  }));
      loader.flush();
      target.checkNothingLost();
    }
    return loader.keptKeys();
  }

  private boolean isWanted(BackupFile file, RdbKey key) {
    return key.database() == chosenDatabase.orElse(0)
        && file.slots().contains(HashSlot.of(key.name()));
  }

  private void report(long keptKeys) {
    out.println(
        "Restored "
            + Text.ofCount(keys - keptKeys, "key")
            + (expiredKeys > 0 ? ", less " + expiredKeys + " that have expired since." : "."));
    if (keptKeys > 0) {
      out.println("Kept the cluster's own value for " + Text.ofCount(keptKeys, "key") + ".");
    }
    if (strayKeys > 0) {
      out.println(
          "Left out "
              + Text.ofCount(strayKeys, "key")
              + " outside their nodes' slots. To add them, restore each file by itself with --merge.");
    }
    otherDatabases.forEach(
        index ->
            out.println(
                "Database " + index + " has keys too, which --merge --db " + index + " adds."));
  }
}
