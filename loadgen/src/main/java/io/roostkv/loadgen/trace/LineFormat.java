package io.roostkv.loadgen.trace;

import java.io.IOException;
import java.util.List;

/** Parses the lines of a trace file into key accesses. */
interface LineFormat {
  /**
   * The key accesses in a line, which may be none. A parser may read further lines to finish a
   * quoted row.
   */
  List<KeyAccess> read(LineReader.Line line) throws IOException;
}
