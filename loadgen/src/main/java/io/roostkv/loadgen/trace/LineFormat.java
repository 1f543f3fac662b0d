package io.roostkv.loadgen.trace;

import java.io.IOException;
import java.util.List;

/** What the lines of a file mean. */
interface LineFormat {
  /** The uses of keys in a line, which may be none. It may take further lines to finish a row. */
  List<KeyAccess> read(LineReader.Line line) throws IOException;
}
