package io.roostkv.cluster.setup;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.cluster.topology.Setup;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SetupFileTest {
  private final SetupFile file =
      new SetupFile(
          Setup.EMPTY,
          Map.of("setting s", "flag"),
          Map.of("setting s", "rewritten", "user saved", "on"));

  @ParameterizedTest
  @ValueSource(strings = {"flag", "rewritten"})
  void neitherAFlagThatBeatsARewrittenFileNorThatFileIsAnEdit(String value) {
    assertEquals(Setup.Edit.NONE, file.editTo(Map.of("setting s", value, "user saved", "on")));
  }

  @Test
  void anythingElseIs() {
    Setup.Edit edit = file.editTo(Map.of("setting s", "new"));

    assertEquals(Map.of("setting s", "new"), edit.puts());
    assertEquals(Set.of("user saved"), edit.removals());
  }
}
