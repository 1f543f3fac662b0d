package io.roostkv.server.config;

/** A setting was given a value that it cannot take. */
public final class InvalidSettingException extends IllegalArgumentException {
  private static final long serialVersionUID = 1;

  private final String setting;
  private final String value;
  private final String reason;

  public InvalidSettingException(String setting, String value, String reason) {
    super("invalid " + setting + " '" + value + "': " + reason);
    this.setting = setting;
    this.value = value;
    this.reason = reason;
  }

  public String setting() {
    return setting;
  }

  public String value() {
    return value;
  }

  /** What would be valid, as in "must be one of ...". */
  public String reason() {
    return reason;
  }
}
