package io.roostkv.loadgen.drive;

import static java.util.Objects.requireNonNull;

import io.netty.util.concurrent.EventExecutor;
import io.roostkv.client.Connector;
import io.roostkv.client.Endpoint;
import io.roostkv.loadgen.stream.Request;
import io.roostkv.server.net.EventLoops;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Deals a stream's requests out to many connections, on one thread that allocates nothing per
 * request. Its state is confined to that thread.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Failures end the phase, or lose a lane.
final class Driver implements AutoCloseable {
  static final int SETUP_DEPTH = 16;

  private static final long TICK_NANOS = 2_000_000;
  private static final long LEAST_TICK_NANOS = 50_000;

  private final EventLoops loops = EventLoops.start("loadgen", 1, "auto");
  private final EventExecutor loop = loops.loops().get(0);
  private final Endpoint endpoint;
  private final Faults faults;
  private final RequestBuffer buffer;
  private final Request request = new Request();
  private final List<Lane> lanes = new ArrayList<>();
  private Tally interval = new Tally();
  private @Nullable Phase phase;
  private int nextLane;

  Driver(Endpoint endpoint, Shape shape, Faults faults) {
    this.endpoint = endpoint;
    this.faults = faults;
    this.buffer = new RequestBuffer(shape);
    try {
      for (int i = 0; i < shape.connections(); i++) {
        Connector.connect(loops.bootstrap(), endpoint)
            .thenAcceptAsync(
                channel -> {
                  var lane =
                      new Lane(
                          this,
                          channel,
                          new ReplyChecker(shape, faults),
                          Math.max(shape.depth(), SETUP_DEPTH));
                  channel.pipeline().addLast(lane);
                  lanes.add(lane);
                },
                loop)
            .join();
      }
    } catch (CompletionException e) {
      close();
      throw new RunFailure(
          "connection " + (lanes.size() + 1) + ": " + requireNonNull(e.getCause()).getMessage());
    }
  }

  /** Starts a phase. It ends early if every connection is lost. */
  void run(Phase next) {
    loop.execute(
        () -> {
          phase = next;
          next.start();
          tick(next);
        });
  }

  /** What has been answered since the last call. */
  Tally takeInterval() {
    var fresh = new Tally();
    return CompletableFuture.supplyAsync(
            () -> {
              Tally taken = interval;
              interval = fresh;
              return taken;
            },
            loop)
        .join();
  }

  @Override
  public void close() {
    loop.execute(lanes::clear); // Or closing them would count as a loss.
    loops.close();
  }

  void answered(int requests, int misses, long latencyNanos) {
    if (requests > 0 && phase != null) {
      phase.tally.latencyNanos.recordValueWithCount(latencyNanos, requests);
      phase.tally.misses += misses;
      interval.latencyNanos.recordValueWithCount(latencyNanos, requests);
    }
  }

  /** Gives a lane what it may send now. */
  void refill(Lane lane, long nowNanos) {
    Phase current = phase;
    if (current == null || (lane.inFlight() > 0 && !current.pace.isOpenLoop())) {
      return;
    }
    try {
      while (lane.inFlight() < current.depth && current.next(request, nowNanos)) {
        long word = Values.wordOf(request);
        lane.expect(request.op(), word, current.latencyStart(nowNanos), nowNanos);
        buffer.add(request, word);
      }
    } catch (RuntimeException e) {
      phase = null;
      current.done.completeExceptionally(e);
    }
    buffer.flushTo(lane.channel());
    if (current.isExhausted()) {
      finishIfAnswered(nowNanos);
    }
  }

  void lose(Lane lane, String reason) {
    if (lanes.remove(lane)) {
      faults.lost(reason);
      lane.channel().close();
      finishIfAnswered(System.nanoTime());
    }
  }

  /** Sends what has come due, and notices silence. */
  private void tick(Phase current) {
    long nowNanos = System.nanoTime();
    for (int i = 0; i < lanes.size(); i++) {
      nextLane = (nextLane + 1) % lanes.size();
      Lane lane = lanes.get(nextLane);
      if (lane.silentNanos(nowNanos) > endpoint.timeout().toNanos()) {
        lose(lane, "no reply from " + endpoint + " in " + endpoint.timeout().toMillis() + " ms");
      } else {
        refill(lane, nowNanos);
      }
      if (current.nanosUntilDue(nowNanos) > 0) {
        break;
      }
    }
    finishIfAnswered(nowNanos);
    if (phase == current) {
      long untilDue = current.nanosUntilDue(nowNanos);
      // Overdue requests leave as replies make room for them, without the timer.
      long pauseNanos =
          untilDue > 0 ? Math.max(LEAST_TICK_NANOS, Math.min(untilDue, TICK_NANOS)) : TICK_NANOS;
      loop.schedule(() -> tickIfRunning(current), pauseNanos, TimeUnit.NANOSECONDS);
    }
  }

  private void tickIfRunning(Phase ticking) {
    if (phase == ticking) {
      tick(ticking);
    }
  }

  private void finishIfAnswered(long nowNanos) {
    Phase current = phase;
    if (current != null
        && (current.isExhausted() || lanes.isEmpty())
        && lanes.stream().allMatch(lane -> lane.inFlight() == 0)) {
      phase = null;
      current.finish(nowNanos);
    }
  }

  boolean hasLostAll() {
    return CompletableFuture.supplyAsync(lanes::isEmpty, loop).join();
  }
}
