package io.roostkv.cluster.faults;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Comparator.comparingLong;
import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;

import java.io.StringReader;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.apache.commons.io.function.Uncheck;

/** Finds the controller from Raft's files, since not every release reports which node that is. */
final class Votes {
  private record Vote(long term, String candidate) {}

  private Votes() {}

  /** The id of the node with the most votes in the latest term. */
  static String winner(List<Path> nodeFolders) {
    Map<Vote, Long> tally =
        nodeFolders.stream()
            .flatMap(
                folder -> FolderImage.of(folder.resolve("cluster")).files().entrySet().stream())
            .filter(file -> file.getKey().endsWith("raft-meta"))
            .map(file -> parse(file.getValue()))
            .filter(vote -> !vote.candidate.isEmpty())
            .collect(groupingBy(vote -> vote, counting()));
    return Collections.max(tally.keySet(), comparingLong(Vote::term).thenComparing(tally::get))
        .candidate;
  }

  private static Vote parse(ByteBuffer file) {
    var fields = new Properties();
    Uncheck.run(() -> fields.load(new StringReader(UTF_8.decode(file).toString())));
    return new Vote(Long.parseLong(fields.getProperty("term")), fields.getProperty("votedFor"));
  }
}
