package io.roostkv.search.store;

import java.util.ArrayList;
import java.util.List;
import org.apache.lucene.analysis.TokenStream;
import org.apache.lucene.analysis.tokenattributes.BytesTermAttribute;
import org.apache.lucene.analysis.tokenattributes.PositionIncrementAttribute;
import org.apache.lucene.util.ArrayUtil;
import org.apache.lucene.util.AttributeFactory;

/** Terms at rising positions, as the stream that Lucene indexes. */
final class TermList extends TokenStream {
  private final BytesTermAttribute term = addAttribute(BytesTermAttribute.class);
  private final PositionIncrementAttribute increment =
      addAttribute(PositionIncrementAttribute.class);
  private final List<String> terms = new ArrayList<>();
  private int[] positions = new int[16];
  private int next;

  TermList() {
    super(AttributeFactory.DEFAULT_ATTRIBUTE_FACTORY);
  }

  void add(String bytes, int position) {
    positions = ArrayUtil.grow(positions, terms.size() + 1);
    positions[terms.size()] = position;
    terms.add(bytes);
  }

  void clear() {
    terms.clear();
    positions = positions.length > 1024 ? new int[16] : positions;
  }

  boolean isEmpty() {
    return terms.isEmpty();
  }

  @Override
  public void reset() {
    next = 0;
  }

  @Override
  public boolean incrementToken() {
    if (next == terms.size()) {
      return false;
    }
    term.setBytesRef(Layout.term(terms.get(next)));
    increment.setPositionIncrement(positions[next] - (next == 0 ? -1 : positions[next - 1]));
    next++;
    return true;
  }

  @Override
  public void close() {
    clear();
  }
}
