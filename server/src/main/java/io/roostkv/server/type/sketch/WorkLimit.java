package io.roostkv.server.type.sketch;

import io.roostkv.hashing.sketch.SketchStorage;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;

/**
 * Ends a command that would keep its event loop for more than a second or two. What one item costs
 * depends on a sketch's dimensions and contents, so a short request can ask for hours of work.
 *
 * <p>It counts steps, each about as long as reading the next word of a sketch. Unlike time, these
 * do not depend on how busy the machine is. A replayed command has no limit, since it has to have
 * the effect that it had.
 */
public final class WorkLimit {
  private static final long STEPS = 1 << 28;
  // This covers an item of a usual sketch, so a long request is not refused for its length alone.
  private static final int STEPS_PER_ARGUMENT = 256;
  private static final int STEPS_PER_CACHE_MISS = 12;
  private static final int STEPS_PER_WRITE = 16;
  private static final int NEARBY_WORDS = 64;

  private long left;

  public WorkLimit(Call call) {
    left =
        call.keyspace().isReplaying()
            ? Long.MAX_VALUE
            : STEPS + (long) STEPS_PER_ARGUMENT * call.size();
  }

  /** Counts work that is about to be done, and refuses the command if that is too much. */
  public void spend(long steps) {
    left -= steps;
    if (left < 0) {
      throw new CommandException(
          "ERR the command would take too long; send fewer items, or use a smaller sketch");
    }
  }

  /**
   * A view that counts each access to the words. Any of them may refuse the command, so the reply
   * must not have begun.
   */
  public SketchStorage meter(SketchStorage words) {
    return new SketchStorage() {
      private int latest;

      @Override
      public int length() {
        return words.length();
      }

      @Override
      public long get(int index) {
        spend(Math.abs(index - latest) <= NEARBY_WORDS ? 1 : STEPS_PER_CACHE_MISS);
        latest = index;
        return words.get(index);
      }

      @Override
      public void set(int index, long word) {
        spend(STEPS_PER_WRITE);
        words.set(index, word);
      }

      @Override
      public void resize(int length) {
        words.resize(length);
      }
    };
  }
}
