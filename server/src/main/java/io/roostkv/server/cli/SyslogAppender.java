package io.roostkv.server.cli;

import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.util.LevelToSyslogSeverity;
import ch.qos.logback.core.AppenderBase;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.ProcessSettings;
import io.roostkv.server.net.UnixDatagram;
import java.io.IOException;

/**
 * Logs to this machine's syslog. Logback's own appender speaks only UDP, which few machines listen
 * to.
 */
final class SyslogAppender extends AppenderBase<ILoggingEvent> {
  private static final int USER = 1;
  private static final int LOCAL_0 = 16;

  private final String socket;
  private final int facility;
  private final String tag;

  SyslogAppender(String socket, Config config) {
    String name = config.get(ProcessSettings.SYSLOG_FACILITY);
    this.socket = socket;
    facility =
        name.equals("user") ? USER : LOCAL_0 + Integer.parseInt(name.substring("local".length()));
    tag = config.get(ProcessSettings.SYSLOG_IDENT) + "[" + ProcessHandle.current().pid() + "]: ";
  }

  @Override
  protected void append(ILoggingEvent event) {
    try {
      int priority = facility << 3 | LevelToSyslogSeverity.convert(event);
      UnixDatagram.send(socket, "<" + priority + ">" + tag + event.getFormattedMessage());
    } catch (IOException e) {
      addError("Cannot reach syslog", e);
    }
  }
}
