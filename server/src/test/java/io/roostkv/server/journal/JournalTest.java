package io.roostkv.server.journal;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.server.resp.CommandEncoder;
import io.roostkv.server.state.ServerState;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class JournalTest {
  private static final int THREADS = 4;
  private static final int WRITES = 4000;

  private final ServerState state = new ServerState();
  private final Journal journal = new Journal(state);

  @Test
  void everyReaderGetsEveryThreadsCommandsWholeAndInTheOrderOfTheirPositions() throws Exception {
    var aof = new Recorder(false);
    var replica = new Recorder(true);
    journal.attach(aof);
    journal.attach(replica);
    var writes = new ConcurrentSkipListMap<Long, String>();
    var messages = new ConcurrentSkipListMap<Long, String>();

    List<Thread> threads =
        IntStream.range(0, THREADS)
            .mapToObj(seed -> new Thread(() -> write(seed, writes, messages)))
            .toList();
    threads.forEach(Thread::start);
    for (Thread thread : threads) {
      thread.join();
    }
    journal.flush();

    assertThat(writes.size() + messages.size()).isEqualTo(THREADS * WRITES);
    assertThat(aof.commands().equals(List.copyOf(writes.values()))).isTrue();
    assertThat(journal.position()).isEqualTo(writes.lastKey());
    writes.putAll(messages);
    assertThat(replica.commands().equals(List.copyOf(writes.values()))).isTrue();
  }

  @Test
  void aReaderGetsExactlyWhatIsWrittenWhileItIsAttached() {
    var reader = new Recorder(false);
    append(0, "before", Journal.Content.WRITES);
    journal.attach(reader);
    long position = append(0, "during", Journal.Content.WRITES);
    journal.detach(reader);
    append(0, "after", Journal.Content.EXPIRIES);
    journal.flush();

    assertThat(reader.commands()).containsExactly("0 during");
    assertThat(journal.position()).isEqualTo(position);
    assertThat(journal.isActive()).isFalse();
  }

  @Test
  void aReaderThatThrowsHearsOfItsGapAndHarmsNoOther() {
    var missed = new AtomicBoolean();
    var sound = new Recorder(false);
    journal.attach(
        new Recorder(false) {
          @Override
          public void append(byte[] bytes, int length) {
            throw new ArithmeticException("its buffer has reached 2 GiB");
          }

          @Override
          public void missWrite() {
            missed.set(true);
          }
        });
    journal.attach(sound);

    append(0, "write", Journal.Content.WRITES);
    journal.flush();

    assertThat(missed).isTrue();
    assertThat(sound.commands()).containsExactly("0 write");
  }

  /** Few of the writes are flushed, so the ring fills up, and some are too large for it. */
  private void write(int seed, Map<Long, String> writes, Map<Long, String> messages) {
    var random = new SplittableRandom(seed);
    for (int i = 0; i < WRITES; i++) {
      int database = random.nextInt(20) / 18;
      String word = seed + ":" + i + "x".repeat(random.nextInt(1 << random.nextInt(16)));
      boolean isMessage = random.nextInt(10) == 0;
      long position =
          append(database, word, isMessage ? Journal.Content.MESSAGES : Journal.Content.WRITES);
      (isMessage ? messages : writes).put(position, database + " " + word);
      if (random.nextInt(500) == 0) {
        journal.flush();
      }
    }
  }

  private long append(int database, String word, Journal.Content content) {
    byte[] command = CommandEncoder.encode(word);
    return journal.append(database, database, command, command.length, content);
  }

  private static class Recorder implements Journal.Reader {
    private final ByteArrayOutputStream stream = new ByteArrayOutputStream();
    private final boolean wantsMessages;

    Recorder(boolean wantsMessages) {
      this.wantsMessages = wantsMessages;
    }

    /** Each command's word, after the database that it would run in. */
    List<String> commands() {
      var commands = new ArrayList<String>();
      Iterator<String> words =
          stream.toString(US_ASCII).lines().filter(line -> !line.matches("[*$]\\d+")).iterator();
      for (String database = "none"; words.hasNext(); ) {
        String word = words.next();
        if (word.equals("SELECT")) {
          database = words.next();
        } else {
          commands.add(database + " " + word);
        }
      }
      return commands;
    }

    @Override
    public void append(byte[] bytes, int length) {
      stream.write(bytes, 0, length);
    }

    @Override
    public boolean wantsMessages() {
      return wantsMessages;
    }

    @Override
    public void missWrite() {
      throw new AssertionError("no write is too large");
    }
  }
}
