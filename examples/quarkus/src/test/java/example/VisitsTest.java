package example;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.quarkus.test.common.QuarkusTestResource;
import io.quarkus.test.junit.QuarkusTest;
import jakarta.inject.Inject;
import org.junit.jupiter.api.Test;

@QuarkusTest
@QuarkusTestResource(RoostResource.class)
class VisitsTest {
  @Inject Visits visits;

  @Test
  void visitsAreCounted() {
    visits.count("/");
    assertEquals(2, visits.count("/"));
  }
}
