package io.roostkv.server.config;

import static io.roostkv.server.config.Syntax.oneOf;
import static io.roostkv.server.config.Syntax.yesOrNo;

import java.nio.file.Path;
import java.util.Optional;

/** The settings of a standalone server's log, signals and supervision. */
public final class ProcessSettings {
  static final Declarations DECLARED = new Declarations();

  public static final Setting<String> LOGLEVEL =
      DECLARED.live(
          "loglevel",
          oneOf("debug", "verbose", "notice", "warning", "nothing"),
          "notice",
          "debug, verbose, notice, warning or nothing.");

  public static final Setting<Optional<Path>> LOGFILE =
      DECLARED.fixed("logfile", Syntax.file(), "", "The log. Default: standard output.");

  public static final Setting<Boolean> SYSLOG_ENABLED =
      DECLARED.fixed("syslog-enabled", yesOrNo(), "no", "Sends the log to syslog too.");

  public static final Setting<String> SYSLOG_IDENT =
      DECLARED.fixed("syslog-ident", Syntax.text("NAME"), "roost", "The name that it has there.");

  public static final Setting<String> SYSLOG_FACILITY =
      DECLARED.fixed(
          "syslog-facility",
          oneOf(
              "user", "local0", "local1", "local2", "local3", "local4", "local5", "local6",
              "local7"),
          "local0",
          "user, or local0 to local7.");

  public static final Setting<Boolean> DAEMONIZE =
      DECLARED.fixed(
          "daemonize",
          yesOrNo(),
          "no",
          "Goes on in the background, unless it is a container's first process or supervised.");

  public static final Setting<Optional<Path>> PIDFILE =
      DECLARED.fixed(
          "pidfile", Syntax.file(), "", "A file that holds the process's id while it runs.");

  public static final Setting<String> SUPERVISED =
      DECLARED.fixed(
          "supervised",
          oneOf("no", "auto", "systemd", "upstart"),
          "no",
          "With systemd or auto, tells systemd when the server is ready.");

  public static final Setting<String> SHUTDOWN_ON_SIGTERM =
      DECLARED.live(
          "shutdown-on-sigterm",
          Syntax.shutdownOptions(),
          config -> "default",
          "The options of SHUTDOWN that SIGTERM stands for. Default: default, which is none.");

  public static final Setting<String> SHUTDOWN_ON_SIGINT =
      DECLARED.live(
          "shutdown-on-sigint",
          Syntax.shutdownOptions(),
          config -> "default",
          "The same for SIGINT.");

  private ProcessSettings() {}
}
