package io.roostkv.server.oom;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.server.Servers;
import io.roostkv.server.oom.Sweep.Shortage;
import io.roostkv.testing.RespSocket;
import java.util.List;
import java.util.Locale;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What each write command leaves behind when any one of its allocations fails. */
class OutOfPagesTest {
  @Test
  void everyWriteCommandHasACase() {
    try (var server = Servers.with("").start();
        var client = new RespSocket(server.port())) {
      List<String> subjects =
          WriteCase.ALL.stream()
              .map(each -> each.prefixes().get(0).toLowerCase(Locale.ROOT) + " ")
              .toList();
      assertThat(client.call("ACL", "CAT", "write").texts())
          .contains("set", "xgroup|create")
          .filteredOn(
              name ->
                  subjects.stream()
                      .noneMatch(each -> each.startsWith(name.replace('|', ' ') + " ")))
          .isEmpty();
    }
  }

  @Test
  @Tag("slow")
  void everyCaseChangesKeysUnlessItSaysOtherwise() {
    try (var sweep = new Sweep(Shortage.LASTING)) {
      assertThat(WriteCase.ALL)
          .filteredOn(each -> sweep.changesKeys(each) == each.changesNoKey())
          .isEmpty();
    }
  }

  @Test
  void whenAPackedValueHasToBecomeLarge() {
    sweep(Shortage.LASTING, Shape.FULL);
  }

  @ParameterizedTest
  @CsvSource({
    "LASTING, ABSENT",
    "LASTING, PACKED",
    "LASTING, PAGED",
    "LASTING, WIDE",
    "LASTING, SPLITTING",
    "BRIEF, FULL",
    "BRIEF, LARGE",
    "DURING_SNAPSHOT, PAGED",
    "DURING_SNAPSHOT, LARGE",
    "DURING_SNAPSHOT, WIDE"
  })
  @Tag("slow")
  void sweep(Shortage shortage, Shape shape) {
    try (var sweep = new Sweep(shortage)) {
      WriteCase.ALL.stream()
          .filter(each -> each.runsOn(shape))
          .forEach(each -> sweep.check(each, shape));
      assertThat(sweep.errors()).as("OOM replies").isPositive();
    }
  }
}
