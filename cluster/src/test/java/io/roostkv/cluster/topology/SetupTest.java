package io.roostkv.cluster.topology;

import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.Map;
import org.junit.jupiter.api.Test;

class SetupTest {
  private static final Map<String, String> OLD = Map.of("user u", "on #old");
  private static final Map<String, String> NEW = Map.of("user u", "on #new");

  private final Setup first = Setup.EMPTY.with(Setup.Edit.offering(OLD));

  @Test
  void aCommandThatHasBuiltOnADeletedUserIsRefusedAndARepeatedOneIsNot() {
    Setup deleted = first.withChecked(command(OLD, Map.of()));

    assertThatThrownBy(() -> deleted.withChecked(command(OLD, NEW))).hasMessage(Setup.OUT_OF_DATE);
    assertEquals(deleted, deleted.withChecked(command(OLD, Map.of())));
  }

  @Test
  void onlyACommandBringsBackWhatACommandHasRetired() {
    Setup deleted = first.with(command(OLD, Map.of()));

    assertEquals(
        deleted, deleted.with(Setup.Edit.offering(OLD)).with(Setup.Edit.between(Map.of(), OLD)));
    assertEquals(NEW, deleted.with(Setup.Edit.offering(NEW)).entries());
    assertEquals(first, deleted.with(command(Map.of(), OLD)));
  }

  @Test
  void aFileCanTakeBackItsOwnEdit() {
    assertEquals(
        first, first.with(Setup.Edit.between(OLD, NEW)).with(Setup.Edit.between(NEW, OLD)));
  }

  private static Setup.Edit command(Map<String, String> before, Map<String, String> after) {
    return Setup.Edit.between(before, after).basedOn(before);
  }
}
