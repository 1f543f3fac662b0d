package io.roostkv.cluster.faults;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The sequential specification of one key. It is public because Lincheck calls it by reflection,
 * and has {@code equals} so that Lincheck merges equal states.
 */
public final class Register {
  private @Nullable String value;

  public @Nullable String get() {
    return value;
  }

  public void set(String next) {
    value = next;
  }

  public @Nullable String getAndSet(String next) {
    String previous = value;
    value = next;
    return previous;
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof Register register && Objects.equals(value, register.value);
  }

  @Override
  public int hashCode() {
    return Objects.hashCode(value);
  }
}
