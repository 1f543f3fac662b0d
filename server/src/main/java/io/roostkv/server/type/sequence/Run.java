package io.roostkv.server.type.sequence;

import io.roostkv.memory.ByteSource;

/** Elements that are contiguous in memory: a tree's {@link Block}, or {@link PackedElements}. */
interface Run extends ByteSource {
  int count();

  int start(int element);

  int end(int element);

  long getLong(int position);

  boolean matches(int position, byte[] other, int offset, int length);
}
