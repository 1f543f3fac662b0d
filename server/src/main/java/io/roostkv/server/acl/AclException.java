package io.roostkv.server.acl;

/** A rule, or a file of rules, that cannot be applied. The message says why. */
public final class AclException extends IllegalArgumentException {
  private static final long serialVersionUID = 1;

  AclException(String reason) {
    super(reason);
  }

  static AclException syntax() {
    return new AclException("Syntax error");
  }
}
