package io.roostkv.server.acl;

/** A user, whose connections all see a change of its permissions at once. */
public final class User {
  private final String name;
  private volatile Permissions permissions;
  private volatile boolean restricted;

  User(String name, Permissions permissions) {
    this.name = name;
    this.permissions = permissions;
    restricted = !permissions.selectors().get(0).allowsAll();
  }

  public String name() {
    return name;
  }

  public Permissions permissions() {
    return permissions;
  }

  /** Whether any request could be denied. */
  public boolean isRestricted() {
    return restricted;
  }

  /** Its line in ACL LIST and in files. */
  @Override
  public String toString() {
    return "user " + name + " " + permissions;
  }

  void setPermissions(Permissions next) {
    permissions = next;
    restricted = !next.selectors().get(0).allowsAll();
  }
}
