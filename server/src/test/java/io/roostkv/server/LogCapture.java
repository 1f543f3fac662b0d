package io.roostkv.server;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.slf4j.LoggerFactory;

/** Takes what Roost logs, in place of the console, until it is closed. */
public final class LogCapture extends AppenderBase<ILoggingEvent> implements AutoCloseable {
  private final Logger roost = (Logger) LoggerFactory.getLogger("io.roostkv");
  private final Queue<ILoggingEvent> events = new ConcurrentLinkedQueue<>();

  public LogCapture() {
    start();
    roost.addAppender(this);
    roost.setAdditive(false);
    roost.setLevel(Level.INFO);
  }

  public List<String> lines() {
    return events.stream().map(ILoggingEvent::getFormattedMessage).toList();
  }

  /** The lines with a stack trace, each of which is a bug. */
  public List<String> bugs() {
    return events.stream()
        .filter(event -> event.getThrowableProxy() != null)
        .map(
            event ->
                event.getFormattedMessage()
                    + ch.qos.logback.classic.spi.ThrowableProxyUtil.asString(
                        event.getThrowableProxy()))
        .toList();
  }

  @Override
  protected void append(ILoggingEvent event) {
    events.add(event);
  }

  @Override
  public void close() {
    roost.setLevel(null);
    roost.setAdditive(true);
    roost.detachAppender(this);
  }
}
