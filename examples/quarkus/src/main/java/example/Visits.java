package example;

import io.quarkus.redis.datasource.RedisDataSource;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;

@ApplicationScoped
public class Visits {
  @Inject RedisDataSource redis;

  public long count(String page) {
    return redis.execute("EVAL", "return redis.call('incr', KEYS[1])", "1", page).toLong();
  }
}
