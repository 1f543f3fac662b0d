package io.roostkv.junit;

import io.roostkv.server.RoostGroup;
import io.roostkv.server.RoostServer;
import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.junit.jupiter.api.extension.ExtendWith;

/**
 * Gives a field or parameter a running {@link RoostServer} or {@link RoostGroup}, and closes that
 * afterwards.
 *
 * <pre>{@code
 * @Test
 * void keepsASession(@EmbeddedRoost RoostServer server) {
 *   // Connect any Redis client to server.uri().
 * }
 * }</pre>
 *
 * <p>A static field and a parameter of {@code @BeforeAll} get one for the whole class. So does an
 * instance field, if the class has only one instance. Anything else gets one for each test.
 *
 * <p>Each field has its own. Parameters with the same type and the same annotation share theirs
 * between a test, its constructor, and its {@code @BeforeEach} and {@code @AfterEach} methods.
 * Within one method, each parameter has its own.
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.FIELD, ElementType.PARAMETER, ElementType.ANNOTATION_TYPE})
@ExtendWith(RoostExtension.class)
public @interface EmbeddedRoost {
  /** Settings, each a name and a value, such as {@code "maxmemory 10mb"}. */
  String[] settings() default {};

  /** For a {@link RoostGroup}: the replicas of each primary. */
  int replicas() default 0;

  /**
   * For a {@link RoostGroup}: the primaries of a cluster, which needs roost-cluster. With 0, the
   * group is one primary that is in no cluster.
   */
  int clusterPrimaries() default 0;
}
