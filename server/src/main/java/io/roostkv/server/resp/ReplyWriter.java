package io.roostkv.server.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.Bits;
import io.roostkv.memory.ByteSource;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Writes replies in RESP2 or RESP3.
 *
 * <p>One writer serves all the connections of a thread, one at a time. Replies gather in its
 * buffer, and go to the connection's {@link Sink} when that is full and at {@link #end}. Text is
 * written a byte per character, so a client's bytes pass through a Latin-1 string unchanged.
 */
public final class ReplyWriter extends RespEncoder {
  /** Takes finished bytes. It must copy them before it returns. */
  @FunctionalInterface
  public interface Sink {
    void accept(byte[] bytes, int length);

    /**
     * Takes part of a large value. A sink that has buffers of its own can copy it straight there.
     */
    default void accept(ByteSource source, int position, int length) {
      byte[] bytes = new byte[length];
      source.read(position, bytes, 0, length);
      accept(bytes, length);
    }

    /** Whether the sink has reached its limit, and drops further bytes. */
    default boolean isFull() {
      return false;
    }
  }

  /** Stands for the fewest digits that give the same double. */
  public static final int SHORTEST = 0;

  private static final int BUFFER_BYTES = 64 << 10;

  private static final int MIN_DIRECT_BYTES = 16 << 10;
  private static final long OK = Bits.partialWord("+OK\r\n".getBytes(US_ASCII), 0, 5);

  private @Nullable Sink sink;
  private boolean resp3;
  private boolean silent;
  private int digitsOfDoubles = SHORTEST;
  private @Nullable String lastError;
  private long drainedBytes;
  private Runnable onDrain = () -> {};

  public ReplyWriter() {
    super(BUFFER_BYTES);
  }

  public void begin(Sink sink, int protocol) {
    this.sink = sink;
    silent = false;
    useProtocol(protocol);
  }

  public void useProtocol(int protocol) {
    resp3 = protocol == 3;
  }

  /** How many bytes have been written since this writer was made, whether sent or dropped. */
  public long position() {
    return drainedBytes + size;
  }

  /** Has {@code listener} run whenever the buffer is emptied. */
  public void onDrain(Runnable listener) {
    onDrain = listener;
  }

  public void end() {
    try {
      drain();
    } finally {
      sink = null;
    }
  }

  /** Makes room for so many bytes in the buffer, and returns a place to {@link #rewind} to. */
  public int mark(int bytes) {
    reserve(bytes);
    return size;
  }

  /** Takes back what has been written since a mark, which must be within that mark's room. */
  public void rewind(int mark) {
    assert mark <= size;
    size = mark;
  }

  public void ok() {
    reserve(Long.BYTES);
    Bits.putWord(buffer, size, OK);
    size += 5;
  }

  public void status(String text) {
    line('+', text);
  }

  /** An error, whose {@code message} starts with its code, such as ERR. */
  public void error(String message) {
    line('-', message);
    lastError = message;
  }

  /** The latest error since this was last called. */
  public @Nullable String takeError() {
    String error = lastError;
    lastError = null;
    return error;
  }

  /** Sends what has been written, and drops whatever follows until the next {@link #begin}. */
  public void mute() {
    drain();
    sink = (bytes, length) -> {};
  }

  /** Starts or stops dropping what is written, and tells whether it was doing so. */
  public boolean setSilent(boolean drops) {
    boolean before = silent;
    if (drops != before) {
      drain();
      silent = drops;
    }
    return before;
  }

  /** Whether what is written goes nowhere. */
  public boolean isDiscarding() {
    return silent || requireNonNull(sink).isFull();
  }

  public void integer(long value) {
    header(':', value);
  }

  /** One or zero, which is how Redis commands say yes or no in both protocols. */
  public void integer(boolean value) {
    integer(value ? 1 : 0);
  }

  public void decimal(double value) {
    decimal(
        digitsOfDoubles == SHORTEST
            ? Doubles.format(value)
            : Doubles.format(value, digitsOfDoubles));
  }

  /** Writes doubles with so many significant digits from now on, or with {@link #SHORTEST}. */
  public void setDigitsOfDoubles(int digits) {
    digitsOfDoubles = digits;
  }

  /** A number that is not whole, which only RESP3 tells from a string. */
  public void decimal(String digits) {
    if (resp3) {
      line(',', digits);
    } else {
      bulk(digits);
    }
  }

  /** An integer of any size, which only RESP3 tells from a string. */
  public void bigNumber(String digits) {
    if (resp3) {
      line('(', digits);
    } else {
      bulk(digits.replace('\r', ' ').replace('\n', ' '));
    }
  }

  public boolean isResp3() {
    return resp3;
  }

  /** A reply that another writer has encoded. */
  public void encoded(byte[] reply) {
    drain();
    drainedBytes += reply.length;
    if (!silent) {
      requireNonNull(sink).accept(reply, reply.length);
    }
  }

  public void nil() {
    if (resp3) {
      line('_', "");
    } else {
      header('$', -1);
    }
  }

  public void nilArray() {
    if (resp3) {
      nil();
    } else {
      header('*', -1);
    }
  }

  /** A truth value, which only RESP3 has. */
  public void bool(boolean value) {
    if (resp3) {
      line('#', value ? "t" : "f");
    } else {
      integer(value);
    }
  }

  /** Announces a message of {@code elements} parts, which answers no request. */
  public void push(int elements) {
    header(resp3 ? '>' : '*', elements);
  }

  /**
   * Like {@link #bulk(ByteSource, int, int)}, for a value in pages. A large one goes to the sink
   * without passing through the buffer.
   */
  public void storedBulk(ByteSource source, int position, int length) {
    if (length < MIN_DIRECT_BYTES || silent) {
      bulk(source, position, length);
      return;
    }
    header('$', length);
    drain();
    drainedBytes += length;
    for (int done = 0; done < length; done += BUFFER_BYTES) {
      requireNonNull(sink).accept(source, position + done, Math.min(BUFFER_BYTES, length - done));
    }
    endLine();
  }

  /** A string of {@code length} bytes, which {@code writer} hands over piece by piece. */
  public void bulk(long length, Consumer<Sink> writer) {
    header('$', length);
    writer.accept((bytes, count) -> raw(ByteSource.of(bytes), 0, count));
    endLine();
  }

  public void bulk(String text) {
    bulk(text.getBytes(ISO_8859_1));
  }

  public void bulkOrNil(byte @Nullable [] bytes) {
    if (bytes == null) {
      nil();
    } else {
      bulk(bytes);
    }
  }

  /** Text for people, which RESP3 marks so that a client prints it as it is. */
  public void verbatim(String text) {
    verbatim("txt", text);
  }

  /** Text in a format whose name has three characters. */
  public void verbatim(String format, String text) {
    byte[] bytes = (resp3 ? format + ":" + text : text).getBytes(ISO_8859_1);
    header(resp3 ? '=' : '$', bytes.length);
    body(ByteSource.of(bytes), 0, bytes.length);
  }

  /** Announces {@code elements} replies in no order. */
  public void set(long elements) {
    header(resp3 ? '~' : '*', elements);
  }

  /** Announces {@code pairs} keys, each followed by its value. */
  public void map(long pairs) {
    header(resp3 ? '%' : '*', resp3 ? pairs : 2 * pairs);
  }

  /** Writes a map's key, and returns this writer for the value. */
  public ReplyWriter field(String name) {
    bulk(name);
    return this;
  }

  /** An array of strings. */
  public void texts(List<String> elements) {
    array(elements.size());
    elements.forEach(this::bulk);
  }

  public void bulks(List<byte[]> elements) {
    array(elements.size());
    elements.forEach(this::bulk);
  }

  /** A line break in the text would start a forged reply, so it becomes a space. */
  private void line(char type, String text) {
    reserve(1);
    buffer[size++] = (byte) type;
    for (int i = 0; i < text.length(); i++) {
      char next = text.charAt(i);
      reserve(1);
      buffer[size++] = (byte) (next == '\r' || next == '\n' ? ' ' : next > 0xff ? '?' : next);
    }
    endLine();
  }

  @Override
  void makeRoom(int bytes) {
    drain();
  }

  private void drain() {
    int length = size;
    size = 0;
    drainedBytes += length;
    onDrain.run();
    if (length > 0 && !silent) {
      requireNonNull(sink).accept(buffer, length);
    }
  }

  /** A set of simple strings. */
  public void statuses(List<String> words) {
    set(words.size());
    words.forEach(this::status);
  }
}
