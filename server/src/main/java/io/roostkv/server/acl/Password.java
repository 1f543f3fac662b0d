package io.roostkv.server.acl;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The one password, which belongs to the user called default. */
public final class Password {
  // A digest, so that comparing takes the same time whatever the lengths are.
  private volatile byte @Nullable [] digest;

  public void set(String password) {
    digest = password.isEmpty() ? null : digestOf(password.getBytes(UTF_8));
  }

  public boolean isRequired() {
    return digest != null;
  }

  /** With no password set, as in Redis, the default user may give any. */
  public boolean admits(byte[] user, byte[] password) {
    byte[] expected = digest;
    boolean matches = expected == null || MessageDigest.isEqual(expected, digestOf(password));
    return matches && Arrays.equals(user, "default".getBytes(UTF_8));
  }

  private static byte[] digestOf(byte[] password) {
    try {
      return MessageDigest.getInstance("SHA-256").digest(password);
    } catch (NoSuchAlgorithmException e) {
      throw new LinkageError("every JDK has SHA-256", e);
    }
  }
}
