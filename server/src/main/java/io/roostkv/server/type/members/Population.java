package io.roostkv.server.type.members;

import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Members that a {@link Sample} can be taken of. */
public interface Population {
  /** Counting may take a walk. */
  long size();

  /** The size, or somewhat more if some members are hidden. It takes no walk. */
  long roughSize();

  /**
   * A uniformly chosen member, or null if that member is hidden. The {@link #roughSize} must not be
   * 0.
   */
  byte @Nullable [] draw();

  void forEachMember(Consumer<byte[]> visitor);
}
