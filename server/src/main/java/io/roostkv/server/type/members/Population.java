package io.roostkv.server.type.members;

import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Members that a {@link Sample} can be taken of. */
public interface Population {
  /**
   * The number of live members. It may have to walk them all, since expired fields are hidden but
   * still stored.
   */
  long size();

  /** Like {@link #size}, but quick, because it may include hidden members. */
  long roughSize();

  /**
   * A uniformly chosen member, or null if that member is hidden. The {@link #roughSize} must not be
   * 0.
   */
  byte @Nullable [] draw();

  void forEachMember(Consumer<byte[]> visitor);
}
