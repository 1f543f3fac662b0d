package io.roostkv.server.exec;

import io.roostkv.server.resp.ReplyWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Keeps a reply until its client's own thread can send it. Many readers of a stream get the same
 * reply, so a piece that equals the previous reply's is shared.
 */
final class ReplyRecorder implements ReplyWriter.Sink {
  private List<byte[]> previous = List.of();
  private List<byte[]> pieces = new ArrayList<>();

  @Override
  public void accept(byte[] bytes, int length) {
    byte[] earlier = pieces.size() < previous.size() ? previous.get(pieces.size()) : null;
    pieces.add(
        earlier != null && Arrays.equals(earlier, 0, earlier.length, bytes, 0, length)
            ? earlier
            : Arrays.copyOf(bytes, length));
  }

  /** What has been written since this was last called. */
  List<byte[]> take() {
    List<byte[]> taken = pieces;
    previous = taken.isEmpty() ? previous : taken;
    pieces = new ArrayList<>();
    return taken;
  }
}
