package example;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.data.redis.test.autoconfigure.DataRedisTest;
import org.springframework.data.redis.core.StringRedisTemplate;

@DataRedisTest
class Boot4SliceTest {
  @Test
  void aSliceGetsAServerToo(@Autowired StringRedisTemplate redis) {
    assertThat(redis.opsForValue().increment("slices")).isEqualTo(1);
  }
}
