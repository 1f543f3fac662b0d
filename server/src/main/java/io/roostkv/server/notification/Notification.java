package io.roostkv.server.notification;

import io.roostkv.server.config.EventClass;
import java.util.List;

/**
 * An event that a command publishes for a key that it has changed.
 *
 * @param subkeys the fields of a hash that it is about
 */
public record Notification(
    EventClass eventClass, String name, OnRemoval onRemoval, Extent extent, List<byte[]> subkeys) {
  public static final Notification EXPIRE = overwrite(EventClass.GENERIC, "expire");
  public static final Notification PERSIST = overwrite(EventClass.GENERIC, "persist");
  public static final Notification SET = store(EventClass.STRING, "set");

  /** What is published if the command has removed the key. */
  public enum OnRemoval {
    THIS_AND_DEL,
    ONLY_DEL,
    ONLY_THIS
  }

  /** How much of an existing key the command replaces. */
  public enum Extent {
    PART,
    VALUE,
    KEY
  }

  /** For a change to a collection, which removes the key if it leaves nothing. */
  public static Notification edit(EventClass eventClass, String name) {
    return new Notification(eventClass, name, OnRemoval.THIS_AND_DEL, Extent.PART, List.of());
  }

  /** For a changed string or deadline, which removes the key if it is past. */
  public static Notification overwrite(EventClass eventClass, String name) {
    return new Notification(eventClass, name, OnRemoval.ONLY_DEL, Extent.PART, List.of());
  }

  /** For a value that replaces one of any type, and removes the key if it is empty. */
  public static Notification store(EventClass eventClass, String name) {
    return new Notification(eventClass, name, OnRemoval.ONLY_DEL, Extent.VALUE, List.of());
  }

  /** For an event whose name already says that the key has gone. */
  public static Notification move(String name) {
    return new Notification(EventClass.GENERIC, name, OnRemoval.ONLY_THIS, Extent.PART, List.of());
  }

  /** For a whole key that comes from elsewhere. It counts as new even if it replaces another. */
  public static Notification arrival(String name) {
    return new Notification(EventClass.GENERIC, name, OnRemoval.ONLY_DEL, Extent.KEY, List.of());
  }

  public Notification about(List<byte[]> fields) {
    return new Notification(eventClass, name, onRemoval, extent, fields);
  }
}
