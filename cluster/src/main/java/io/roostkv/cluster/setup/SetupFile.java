package io.roostkv.cluster.setup;

import static java.util.Objects.requireNonNullElse;

import io.roostkv.cluster.topology.Json;
import io.roostkv.cluster.topology.Setup;
import io.roostkv.server.platform.AtomicFiles;
import io.roostkv.server.platform.Disk;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;

/**
 * What a node remembers of the set-up, in {@code dir/cluster/setup.json}. It lets a restarted node
 * have the cluster's users before it opens its ports.
 *
 * @param known the latest set-up that it has seen
 * @param configured the users and settings that its own files and flags gave when the cluster last
 *     heard of those. A difference at the next start is an operator's edit
 * @param rewritten the same after ACL SAVE, ACL LOAD or CONFIG REWRITE. The next start may give
 *     either, since a flag beats the file
 */
record SetupFile(Setup known, Map<String, String> configured, Map<String, String> rewritten) {
  SetupFile {
    rewritten = requireNonNullElse(rewritten, configured);
  }

  SetupFile withKnown(Setup next) {
    return new SetupFile(next, configured, rewritten);
  }

  /** What an operator has changed, if the node's files and flags now give these entries. */
  Setup.Edit editTo(Map<String, String> now) {
    Setup.Edit edit = Setup.Edit.between(configured, now);
    Setup.Edit sinceRewrite = Setup.Edit.between(rewritten, now);
    edit.puts().keySet().retainAll(sinceRewrite.puts().keySet());
    edit.removals().retainAll(sinceRewrite.removals());
    // A user that only the rewritten file had, and that the operator has taken out again.
    sinceRewrite.removals().stream()
        .filter(name -> !configured.containsKey(name))
        .forEach(edit.removals()::add);
    return edit;
  }

  static Optional<SetupFile> read(Disk disk, Path file) throws IOException {
    if (!disk.exists(file)) {
      return Optional.empty();
    }
    try (InputStream in = disk.read(file)) {
      return Optional.of(Json.decode(in.readAllBytes(), SetupFile.class));
    } catch (IOException e) {
      throw new IOException(file + ": " + e.getMessage(), e);
    }
  }

  void write(Disk disk, Path file) throws IOException {
    AtomicFiles.replace(disk, file, Json.encode(this));
  }

  @Override
  public String toString() {
    return known.toString();
  }
}
