package io.roostkv.server.replication;

import io.roostkv.server.command.KeySpec;
import io.roostkv.server.resp.Request;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The options of MIGRATE. Locking, the hiding of passwords and the handler all read them here.
 *
 * @param login the arguments that hold a password, or a user and a password
 * @param keysArgument the argument KEYS, or {@link KeySpec#ABSENT}
 * @param isMalformed whether an option is unknown or lacks its value
 */
record MigrateOptions(
    boolean copies, boolean replaces, List<Integer> login, int keysArgument, boolean isMalformed) {
  static final int KEY = 3;
  private static final int FIRST = 6;

  static MigrateOptions parse(Request request) {
    boolean copies = false;
    boolean replaces = false;
    List<Integer> login = List.of();
    for (int i = FIRST; i < request.size(); i++) {
      int values = request.is(i, "auth") ? 1 : request.is(i, "auth2") ? 2 : 0;
      if (request.is(i, "copy")) {
        copies = true;
      } else if (request.is(i, "replace")) {
        replaces = true;
      } else if (values > 0 && i + values < request.size()) {
        login = IntStream.rangeClosed(i + 1, i + values).boxed().toList();
        i += values;
      } else {
        boolean isKeys = request.is(i, "keys");
        return new MigrateOptions(copies, replaces, login, isKeys ? i : KeySpec.ABSENT, !isKeys);
      }
    }
    return new MigrateOptions(copies, replaces, login, KeySpec.ABSENT, false);
  }

  static int singleKey(Request request) {
    return parse(request).keysArgument == KeySpec.ABSENT ? KEY : KeySpec.ABSENT;
  }

  static int firstListedKey(Request request) {
    int keys = parse(request).keysArgument;
    return keys == KeySpec.ABSENT ? KeySpec.ABSENT : keys + 1;
  }

  /** It looks only at the two arguments before, so that it also works on a malformed request. */
  static boolean isSecret(Request request, int argument) {
    return argument > FIRST
        && (request.is(argument - 1, "auth")
            || request.is(argument - 1, "auth2")
            || request.is(argument - 2, "auth2"));
  }
}
