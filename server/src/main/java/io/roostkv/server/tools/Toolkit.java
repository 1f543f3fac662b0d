package io.roostkv.server.tools;

import io.roostkv.server.cli.ConsoleLogging;
import io.roostkv.server.config.Version;
import io.roostkv.server.platform.ProcessUsage;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.resp.Decimal;
import io.roostkv.server.resp.RequestParser;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;

/** The server's small utilities that the load generator shares. */
public final class Toolkit {
  public static final String VERSION = Version.ROOST;
  public static final int MAX_BULK_BYTES = RequestParser.MAX_BULK_BYTES;
  public static final Set<String> MODULE_TYPES = Rdb.MODULE_TYPES;

  private Toolkit() {}

  /** Has an embedded server log only its errors, to the console. */
  public static void logErrorsOnly() {
    ConsoleLogging.setUpForErrors();
  }

  public static long parseDecimal(byte[] bytes, int offset, int length) {
    return Decimal.parse(bytes, offset, length);
  }

  public static int writeDecimal(long value, byte[] target, int offset) {
    return Decimal.write(value, target, offset);
  }

  /** A process's resident memory, on Linux. */
  public static OptionalLong residentBytes(ProcessHandle process) {
    return ProcessUsage.residentBytes(process);
  }

  public static Optional<String> processStatus(ProcessHandle process, String label) {
    return ProcessUsage.status(process, label);
  }
}
