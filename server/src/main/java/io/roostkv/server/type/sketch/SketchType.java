package io.roostkv.server.type.sketch;

import io.roostkv.hashing.sketch.SketchStorage;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.ModuleInput;
import io.roostkv.server.rdb.RdbDecoder;
import io.roostkv.server.rdb.RdbEncoder;
import io.roostkv.server.shard.StoredValue;
import java.io.IOException;
import java.util.Optional;

/**
 * A type whose value is an array of 64-bit words. Its RDB form is one string with the format's
 * number and then those words.
 */
public abstract class SketchType extends ValueType {
  // A value that is being read grows by this much at a time, so a false length allocates little.
  private static final int READ_STEP_WORDS = 8192;

  private final String marker;
  private final int format;
  private final int headerWords;

  /**
   * Describes a type.
   *
   * @param headerWords how many words every such sketch starts with
   */
  protected SketchType(String name, int code, String marker, int format, int headerWords) {
    super(name, code);
    this.marker = marker;
    this.format = format;
    this.headerWords = headerWords;
  }

  /**
   * Whether words that are not trusted, of which there are at least a header's, make a sketch. It
   * may also refuse them with an {@link IllegalArgumentException} or {@link ArithmeticException}.
   */
  protected abstract boolean isIntact(SketchStorage words);

  /** Hears of each sketch that comes from this server's own files or from its primary. */
  protected void replayed(SketchStorage words) {}

  /** An existing key's words, for reading. They stay valid when the entry moves to another key. */
  public static SketchStorage wordsOf(Entry entry) {
    if (entry.outOfLine() instanceof PagedWords paged) {
      return paged;
    }
    byte[] bytes = new byte[entry.inlineLength()];
    entry.read(0, bytes, 0, bytes.length);
    return new InlineWords(bytes);
  }

  protected static SketchStorage wordsOf(StoredValue value) {
    return value.outOfLine() instanceof PagedWords paged ? paged : new InlineWords(value.inline());
  }

  /** Starts to change a key's sketch, which has no words if the key does not exist. */
  public final SketchValue edit(Entry entry, GrowthLimit limit) {
    return new SketchValue(code(), entry.pool(), wordsOf(entry), limit);
  }

  /** Starts a sketch that has no words yet. */
  public final SketchValue newValue(PageAllocator pool, GrowthLimit limit) {
    return new SketchValue(code(), pool, new InlineWords(new byte[0]), limit);
  }

  @Override
  public final Optional<String> auxMarker() {
    return Optional.of(MARKER_PREFIX + marker);
  }

  @Override
  public final void write(StoredValue value, RdbEncoder out) {
    SketchStorage words = wordsOf(value);
    out.length((1L + words.length()) * Long.BYTES);
    out.word(format);
    for (int index = 0; index < words.length(); index++) {
      out.word(words.get(index));
    }
  }

  @Override
  public final LoadedValue read(int rdbType, BufferedInput in, KeyspaceSession keyspace)
      throws IOException {
    String malformed = "a value of the type " + name() + " is malformed";
    long bytes = RdbDecoder.length(in);
    long words = bytes / Long.BYTES - 1;
    in.rejectIf(bytes % Long.BYTES != 0 || words < 0 || words > SketchStorage.MAX_WORDS, malformed);
    long found = in.littleEndian(Long.BYTES);
    return LoadedValue.fill(
        newValue(keyspace.pool(), GrowthLimit.NONE),
        value -> {
          if (found == format) {
            readWords(in, (int) words, value);
          } else {
            readEarlierFormat(found, (int) words, in, value);
          }
          in.rejectIf(!accepts(value), malformed);
          if (keyspace.isReplaying()) {
            replayed(value);
          }
        });
  }

  /** Fills a value from so many words in another format than today's, or leaves it empty. */
  protected void readEarlierFormat(long format, int words, BufferedInput in, SketchValue value)
      throws IOException {}

  @Override
  public final LoadedValue readModule(ModuleInput in, KeyspaceSession keyspace) throws IOException {
    return LoadedValue.fill(
        newValue(keyspace.pool(), GrowthLimit.NONE),
        value -> {
          try {
            readRedis(in, value);
          } catch (IllegalArgumentException | ArithmeticException e) {
            in.rejectIf(true);
          }
          in.rejectIf(!accepts(value));
        });
  }

  /** Fills an empty value from Redis's encoding. It may refuse that as {@link #isIntact} may. */
  protected abstract void readRedis(ModuleInput in, SketchValue value) throws IOException;

  /** Appends so many words of a file to a value. */
  protected static void readWords(BufferedInput in, int count, SketchValue value)
      throws IOException {
    for (int index = value.length(), end = index + count; index < end; index++) {
      if (index == value.length()) {
        value.resize(Math.min(end, index + READ_STEP_WORDS));
      }
      value.set(index, in.littleEndian(Long.BYTES));
    }
  }

  /** Copies bytes to a position after the header, and lets the value grow to hold them. */
  protected final void putAfterHeader(SketchValue value, long position, byte[] bytes) {
    value.resize(headerWords + (int) SketchStorage.wordsFor(position + bytes.length));
    value.from(headerWords).setBytes(position, bytes);
  }

  final int headerWords() {
    return headerWords;
  }

  final boolean accepts(SketchStorage words) {
    try {
      return words.length() >= headerWords && isIntact(words);
    } catch (IllegalArgumentException | ArithmeticException e) {
      return false;
    }
  }
}
