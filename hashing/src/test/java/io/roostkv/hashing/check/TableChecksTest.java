package io.roostkv.hashing.check;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.roostkv.hashing.check.Finding.Outcome;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.PagedLongs;
import io.roostkv.hashing.table.Lookup;
import io.roostkv.hashing.table.Slot;
import io.roostkv.hashing.table.Table;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.hashing.table.TableKinds;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.function.BiFunction;
import java.util.function.IntUnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TableChecksTest {
  private static final TableKind LINEAR = TableKinds.BUILT_IN.named("linear");

  enum Fault {
    NONE,
    LOSES_A_TENTH,
    REFUSES_THE_LAST_SLOT,
    TRUSTS_THE_HASH,
    NEVER_REPORTS_PROBES,
    FAILS_WHEN_OLD,
    REPLACES_NO_ADDRESS,
    TRUNCATES_ADDRESSES,
    GUESSES_REMOVED_ENTRIES,
    THROWS_AFTER_CLOSE,
    LEAKS
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      LOSES_A_TENTH           | operations      | find lost the entry
      REFUSES_THE_LAST_SLOT   | full tables     | threw java.lang.IllegalStateException: full?, at
      TRUSTS_THE_HASH         | equal hashes    | for an absent key
      NEVER_REPORTS_PROBES    | operations      | Lookup.took 0 times
      FAILS_WHEN_OLD          | removals        | after removeAt, size is
      REPLACES_NO_ADDRESS     | address changes | after lowerAddresses
      TRUNCATES_ADDRESSES     | wide addresses  | which no entry has
      GUESSES_REMOVED_ENTRIES | operations      | firstProbe gave address
      THROWS_AFTER_CLOSE      | lock-free reads | closed
      LEAKS                   | pages           | still on loan after close
      """)
  void aFaultIsCaughtByItsCheck(Fault fault, String check, String detail) {
    TableKind kind =
        kind(0.75, (capacity, pool) -> new Faulty(LINEAR.create(capacity, pool), fault));
    assertThatThrownBy(() -> run(kind, check))
        .satisfies(
            thrown -> assertThat(Checker.describe(thrown).replace('\n', '?')).contains(detail));
  }

  @Test
  void theSameTableWithNoFaultPasses() {
    new Checker(2, Duration.ofMinutes(1))
        .checkTable(
            kind(0.75, (capacity, pool) -> new Faulty(LINEAR.create(capacity, pool), Fault.NONE)))
        .assertPassed();
  }

  @Test
  void pagesThatAFailedCreateKeepsAreCaught() {
    TableKind kind =
        kind(
            0.75,
            (capacity, pool) -> {
              var scratch = new PagedLongs(pool, 512);
              Table table = LINEAR.create(capacity, pool);
              scratch.close();
              return table;
            });
    assertThatThrownBy(() -> run(kind, "pages")).hasMessageContaining("create ran out of pages");
  }

  @Test
  void anErrorIsAFailedCheckAndItsMessageStaysOnOneLine() {
    CheckReport report =
        new Checker()
            .checkTable(
                kind(
                    1.5,
                    (capacity, pool) -> {
                      throw new StackOverflowError("one\ntwo");
                    }));
    assertThat(report.findings()).allMatch(finding -> finding.outcome() == Outcome.FAILED);
    assertThatThrownBy(report::assertPassed)
        .hasMessageStartingWith("Failed: the table faulty fails 9 of 9 checks")
        .hasMessageContainingAll(
            "defaultLoadFactor is 1.5", "one?two, at ", "TableChecksTest.java");
  }

  @Test
  void aTableThatHangsFailsAndTheRestIsSkipped() {
    var gate = new Semaphore(0);
    TableKind kind =
        kind(
            0.75,
            (capacity, pool) -> {
              gate.acquireUninterruptibly();
              throw new IllegalStateException("released");
            });
    CheckReport report = new Checker(1, Duration.ofMillis(500)).checkTable(kind);
    gate.release();
    assertThat(report.failedChecks()).hasSize(1);
    assertThat(report.toString()).contains("did not end in 500 ms", "skipped  pages");
  }

  private static void run(TableKind kind, String name) throws Exception {
    new TableChecks(kind, 1)
        .all().stream()
            .filter(check -> check.name().equals(name))
            .findAny()
            .orElseThrow()
            .body()
            .call();
  }

  private static TableKind kind(double load, BiFunction<Integer, PagePool, Table> constructor) {
    return new TableKind() {
      @Override
      public String name() {
        return "faulty";
      }

      @Override
      public Table create(int capacity, PagePool pool) {
        return constructor.apply(capacity, pool);
      }

      @Override
      public double defaultLoadFactor() {
        return load;
      }
    };
  }

  /** A sound table with one fault added. */
  private static final class Faulty implements Table {
    private final Table sound;
    private final Fault fault;
    private int removals;
    private int lastRemoved;
    private boolean closed;

    Faulty(Table sound, Fault fault) {
      this.sound = sound;
      this.fault = fault;
    }

    @Override
    public int find(int hash, Lookup lookup) {
      int position =
          sound.find(
              hash,
              new Lookup() {
                @Override
                public boolean isKeyAt(int address) {
                  return fault == Fault.TRUSTS_THE_HASH || lookup.isKeyAt(address);
                }

                @Override
                public void took(int probes) {
                  if (fault != Fault.NEVER_REPORTS_PROBES) {
                    lookup.took(probes);
                  }
                }
              });
      return fault == Fault.LOSES_A_TENTH && hash % 10 == 3 ? ABSENT : position;
    }

    @Override
    public void insert(long slot) {
      if (fault == Fault.REFUSES_THE_LAST_SLOT && size() == capacity() - 1) {
        throw new IllegalStateException("full\n");
      }
      sound.insert(fault == Fault.TRUNCATES_ADDRESSES ? slot & ~(1L << 30) : slot);
    }

    @Override
    public void removeAt(int position) {
      lastRemoved = Slot.address(slotAt(position));
      if (fault != Fault.FAILS_WHEN_OLD || ++removals < 5000) {
        sound.removeAt(position);
      }
    }

    @Override
    public void setAddress(int position, int address) {
      sound.setAddress(position, address);
    }

    @Override
    public void replaceAddresses(IntUnaryOperator newAddress) {
      if (fault != Fault.REPLACES_NO_ADDRESS) {
        sound.replaceAddresses(newAddress);
      }
    }

    @Override
    public int firstProbe(int hash) {
      if (fault == Fault.THROWS_AFTER_CLOSE && closed) {
        throw new IllegalStateException("closed");
      }
      return fault == Fault.GUESSES_REMOVED_ENTRIES ? lastRemoved : 0;
    }

    @Override
    public long slotAt(int position) {
      return sound.slotAt(position);
    }

    @Override
    public int positions() {
      return sound.positions();
    }

    @Override
    public int size() {
      return sound.size();
    }

    @Override
    public int capacity() {
      return sound.capacity();
    }

    @Override
    public void close() {
      closed = true;
      if (fault != Fault.LEAKS) {
        sound.close();
      }
    }
  }
}
