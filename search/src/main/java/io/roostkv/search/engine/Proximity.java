package io.roostkv.search.engine;

import io.roostkv.search.query.Node;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.apache.lucene.index.LeafReader;
import org.apache.lucene.index.PostingsEnum;
import org.apache.lucene.index.Term;
import org.apache.lucene.util.ArrayUtil;

/** Tests whether a document has one term of each group, with few enough others between them. */
final class Proximity implements CheckedQuery.Check {
  private final List<List<PostingsEnum>> groups = new ArrayList<>();
  private final long maxSpan;
  private final boolean inOrder;

  // For each group, its positions in the present document, their count, and the one being tried.
  private final int[][] positions;
  private final int[] counts;
  private final int[] cursors;

  Proximity(LeafReader segment, List<List<Term>> terms, int slop, boolean inOrder)
      throws IOException {
    for (List<Term> alternatives : terms) {
      var group = new ArrayList<PostingsEnum>();
      for (Term term : alternatives) {
        Optional.ofNullable(segment.postings(term, PostingsEnum.POSITIONS)).ifPresent(group::add);
      }
      groups.add(group);
    }
    this.maxSpan = slop == Node.ANY_SLOP ? Long.MAX_VALUE : slop + terms.size() - 1L;
    this.inOrder = inOrder;
    positions = new int[terms.size()][4];
    counts = new int[terms.size()];
    cursors = new int[terms.size()];
  }

  @Override
  public boolean passes(int document) throws IOException {
    for (int group = 0; group < counts.length; group++) {
      readPositions(group, document);
      if (counts[group] == 0) {
        return false;
      }
    }
    return inOrder ? fitsInOrder() : fitsInAnyOrder();
  }

  private void readPositions(int group, int document) throws IOException {
    int count = 0;
    for (PostingsEnum postings : groups.get(group)) {
      if (postings.docID() < document && postings.advance(document) != document) {
        continue;
      }
      for (int left = postings.docID() == document ? postings.freq() : 0; left > 0; left--) {
        positions[group] = ArrayUtil.grow(positions[group], count + 1);
        positions[group][count++] = postings.nextPosition();
      }
    }
    Arrays.sort(positions[group], 0, count);
    counts[group] = count;
    cursors[group] = 0;
  }

  /** From each start, the earliest choice in each later group is the best. No cursor goes back. */
  private boolean fitsInOrder() {
    for (; cursors[0] < counts[0]; cursors[0]++) {
      for (int group = 1; group < counts.length; group++) {
        while (at(group) <= at(group - 1)) {
          if (++cursors[group] == counts[group]) {
            return false;
          }
        }
      }
      if (at(counts.length - 1) - at(0) <= maxSpan) {
        return true;
      }
    }
    return false;
  }

  /** A window can only shrink by giving up its lowest position. */
  private boolean fitsInAnyOrder() {
    while (true) {
      int lowest = 0;
      int highest = 0;
      for (int group = 1; group < counts.length; group++) {
        lowest = at(group) < at(lowest) ? group : lowest;
        highest = at(group) > at(highest) ? group : highest;
      }
      if (at(highest) - at(lowest) <= maxSpan) {
        return true;
      } else if (++cursors[lowest] == counts[lowest]) {
        return false;
      }
    }
  }

  private int at(int group) {
    return positions[group][cursors[group]];
  }
}
