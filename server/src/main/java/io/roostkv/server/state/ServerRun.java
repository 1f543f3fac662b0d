package io.roostkv.server.state;

import io.roostkv.server.platform.RandomIds;
import io.roostkv.server.platform.Ticker;
import java.time.Duration;

/** One run of a server, from its start to its stop. Its {@code id} differs at each start. */
public record ServerRun(String id, Ticker ticker, long startNanos) {
  public static ServerRun startingNow(Ticker ticker) {
    return new ServerRun(RandomIds.next(), ticker, ticker.nanos());
  }

  public Duration uptime() {
    return ticker.since(startNanos);
  }
}
