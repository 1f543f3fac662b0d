package io.roostkv.server.acl;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.server.bytes.ByteString;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * All that the rules say of one user. Immutable. Each character of a rule stands for one byte.
 *
 * @param needsPassword false after {@code nopass}
 * @param passwords their SHA-256 digests, in hexadecimal
 * @param selectors the first is the user's own, and the rest were given in parentheses
 */
public record Permissions(
    boolean enabled, boolean needsPassword, List<String> passwords, List<Selector> selectors) {
  static Permissions empty(boolean allChannels) {
    return new Permissions(false, true, List.of(), List.of(Selector.empty(allChannels)));
  }

  public List<String> flags() {
    return Stream.of(enabled ? "on" : "off", "nopass").limit(needsPassword ? 1 : 2).toList();
  }

  /** Why a request is denied, or empty if some selector allows it. */
  public Optional<Denial> check(Access access) {
    Optional<Denial> closest = Optional.empty();
    for (Selector selector : selectors) {
      Optional<Denial> denial = selector.check(access);
      if (denial.isEmpty()) {
        return denial;
      }
      if (closest.isEmpty() || Denial.BY_PROGRESS.compare(denial.get(), closest.get()) > 0) {
        closest = denial;
      }
    }
    return closest;
  }

  /**
   * Whether a request on this key is allowed, found without copying or allocating anything. If the
   * answer is no, {@link #check} has the last word.
   */
  public boolean surelyAllows(SingleKeyAccess access, byte[] key, int offset, int length) {
    for (int i = 0; i < selectors.size(); i++) {
      if (selectors.get(i).surelyAllows(access, key, offset, length)) {
        return true;
      }
    }
    return false;
  }

  public boolean allowsKey(Access.Key key) {
    return selectors.stream().anyMatch(selector -> selector.allows(key));
  }

  public boolean allowsChannel(ByteString channel, boolean isPattern) {
    return selectors.stream().anyMatch(selector -> selector.allows(channel, isPattern));
  }

  /** The rules that make these permissions. */
  @Override
  public String toString() {
    var rules = new ArrayList<>(flags());
    passwords.forEach(digest -> rules.add("#" + digest));
    rules.add(selectors.get(0).toString());
    selectors.stream().skip(1).forEach(selector -> rules.add("(" + selector + ")"));
    return String.join(" ", rules);
  }

  /** Digests are compared, so the time taken says nothing of the password. */
  boolean admits(byte[] password) {
    return enabled && (!needsPassword || passwords.contains(digestOf(password)));
  }

  /** Applies one rule. {@code allChannels} is what a new selector starts with. */
  Permissions with(String rule, CommandIndex commands, boolean allChannels) {
    return switch (rule.toLowerCase(Locale.ROOT)) {
      case "on" -> new Permissions(true, needsPassword, passwords, selectors);
      case "off" -> new Permissions(false, needsPassword, passwords, selectors);
      case "nopass" -> new Permissions(enabled, false, List.of(), selectors);
      case "resetpass" -> new Permissions(enabled, true, List.of(), selectors);
      case "clearselectors" -> withSelectors(selectors.stream().limit(1));
      case "reset" -> empty(allChannels);
      case "", "sanitize-payload", "skip-sanitize-payload" -> this; // RESTORE always checks.
      default -> withPrefixed(rule, commands, allChannels);
    };
  }

  private Permissions withPrefixed(String rule, CommandIndex commands, boolean allChannels) {
    String rest = rule.substring(1);
    return switch (rule.charAt(0)) {
      case '>' -> withPassword(digestOf(rest.getBytes(ISO_8859_1)));
      case '#' -> withPassword(checkDigest(rest));
      case '<' -> withoutPassword(digestOf(rest.getBytes(ISO_8859_1)));
      case '!' -> withoutPassword(checkDigest(rest));
      case '(' -> {
        Selector added = Selector.empty(allChannels);
        for (String inner : rest.substring(0, rest.length() - 1).split("\\s+", -1)) {
          added = inner.isEmpty() ? added : added.with(inner, commands);
        }
        yield withSelectors(Stream.concat(selectors.stream(), Stream.of(added)));
      }
      default ->
          withSelectors(
              Stream.concat(
                  Stream.of(selectors.get(0).with(rule, commands)), selectors.stream().skip(1)));
    };
  }

  private Permissions withSelectors(Stream<Selector> next) {
    return new Permissions(enabled, needsPassword, passwords, next.toList());
  }

  private Permissions withPassword(String digest) {
    return new Permissions(
        enabled,
        true,
        Stream.concat(passwords.stream(), Stream.of(digest)).distinct().toList(),
        selectors);
  }

  private Permissions withoutPassword(String digest) {
    if (!passwords.contains(digest)) {
      throw new AclException("The password you are trying to remove from the user does not exist");
    }
    return new Permissions(
        enabled,
        needsPassword,
        passwords.stream().filter(each -> !each.equals(digest)).toList(),
        selectors);
  }

  private static String checkDigest(String text) {
    if (!text.matches("[0-9a-f]{64}")) {
      throw new AclException(
          "The password hash must be exactly 64 characters and contain only lowercase hexadecimal characters");
    }
    return text;
  }

  private static String digestOf(byte[] password) {
    try {
      return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(password));
    } catch (NoSuchAlgorithmException e) {
      throw new LinkageError("every JDK has SHA-256", e);
    }
  }
}
