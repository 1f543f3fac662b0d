package io.roostkv.server.platform;

import java.security.SecureRandom;
import java.util.HexFormat;

/** Makes ids that nobody can guess, in the form of Redis's run ids and replication ids. */
public final class RandomIds {
  private RandomIds() {}

  /** Returns forty random hexadecimal digits. */
  public static String next() {
    byte[] id = new byte[20];
    new SecureRandom().nextBytes(id);
    return HexFormat.of().formatHex(id);
  }
}
