package io.roostkv.server.type.sequence;

import io.roostkv.memory.ByteSource;

/** Some elements that lie one after the other. */
interface Run extends ByteSource {
  int count();

  int start(int element);

  int end(int element);

  long getLong(int position);

  boolean matches(int position, byte[] other, int offset, int length);
}
