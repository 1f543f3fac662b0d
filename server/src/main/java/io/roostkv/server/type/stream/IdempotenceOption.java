package io.roostkv.server.type.stream;

import static io.roostkv.server.command.CommandException.refuseIf;

import io.roostkv.server.command.Call;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** XADD's IDMP or IDMPAUTO. */
final class IdempotenceOption {
  private final byte[] pid;

  // Null for IDMPAUTO.
  private final byte @Nullable [] iid;

  /** Parses the option that {@link #startsAt} has found. */
  IdempotenceOption(Call call, int at) {
    boolean isAuto = call.is(at, "idmpauto");
    pid = call.bytes(at + 1);
    iid = isAuto ? null : call.bytes(at + 2);
    refuseIf(
        pid.length == 0,
        isAuto
            ? "syntax error, IDMPAUTO requires a non-empty producer ID"
            : "syntax error, IDMP requires a non-empty producer ID");
    refuseIf(
        iid != null && iid.length == 0, "syntax error, IDMP requires a non-empty idempotent ID");
  }

  static boolean startsAt(Call call, int at) {
    return (call.is(at, "idmp") && at + 2 < call.size())
        || (call.is(at, "idmpauto") && at + 1 < call.size());
  }

  /** The option as a client writes it. */
  List<Object> words() {
    return iid == null ? List.of("IDMPAUTO", pid) : List.of("IDMP", pid, iid);
  }

  MessageId nameOf(List<byte[]> fields) {
    return iid == null ? MessageId.ofContent(pid, fields) : MessageId.of(pid, iid);
  }
}
