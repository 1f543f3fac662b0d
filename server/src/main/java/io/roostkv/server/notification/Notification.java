package io.roostkv.server.notification;

import io.roostkv.server.config.EventClass;

/** An event that a command publishes for a key that it has changed. */
public record Notification(
    EventClass eventClass, String name, OnRemoval onRemoval, boolean replacesKey) {

  public static final Notification EXPIRE = overwrite(EventClass.GENERIC, "expire");
  public static final Notification PERSIST = overwrite(EventClass.GENERIC, "persist");
  public static final Notification SET = overwrite(EventClass.STRING, "set");

  /** What is published if the command has removed the key. */
  public enum OnRemoval {
    THIS_AND_DEL,
    ONLY_DEL,
    ONLY_THIS
  }

  /** For a change to a collection, which removes the key if it leaves nothing. */
  public static Notification edit(EventClass eventClass, String name) {
    return new Notification(eventClass, name, OnRemoval.THIS_AND_DEL, false);
  }

  /** For a new value or deadline, which removes the key if it is empty or past. */
  public static Notification overwrite(EventClass eventClass, String name) {
    return new Notification(eventClass, name, OnRemoval.ONLY_DEL, false);
  }

  /** For an event whose name already says that the key has gone. */
  public static Notification move(String name) {
    return new Notification(EventClass.GENERIC, name, OnRemoval.ONLY_THIS, false);
  }

  /** For a whole key that comes from elsewhere. It counts as new even if it replaces another. */
  public static Notification arrival(String name) {
    return new Notification(EventClass.GENERIC, name, OnRemoval.ONLY_DEL, true);
  }
}
