package io.roostkv.server.rdb;

import io.roostkv.hashing.memory.ByteSource;
import io.roostkv.server.keyspace.StoredValue;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.value.Members;
import io.roostkv.server.value.ScalingBloomFilter;
import io.roostkv.server.value.StringValue;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** Writes RDB's lengths, strings and values into a buffer. It compresses nothing. */
abstract class Encoder {
  final ByteBuffer buffer;

  Encoder(int bufferBytes) {
    buffer = ByteBuffer.allocate(bufferBytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  /** Passes on the buffer's bytes, and clears it. */
  abstract void spill();

  static int typeOf(StoredValue value) {
    return switch (value.type()) {
      case STRING -> Rdb.STRING;
      case HASH -> Rdb.HASH;
      case SET -> Rdb.SET;
      case BLOOM -> Rdb.BLOOM;
    };
  }

  final void code(int code) {
    room(1).put((byte) code);
  }

  final void word(long word) {
    room(Long.BYTES).putLong(word);
  }

  final void length(long length) {
    if (length < 1 << 6) {
      code((int) length);
    } else if (length < 1 << 14) {
      room(2).putShort(Short.reverseBytes((short) (0x4000 | length)));
    } else if (length < 1L << 32) {
      room(5).put((byte) 0x80).putInt(Integer.reverseBytes((int) length));
    } else {
      room(9).put((byte) 0x81).putLong(Long.reverseBytes(length));
    }
  }

  final void string(byte[] bytes) {
    string(
        (position, target, offset, length) ->
            System.arraycopy(bytes, position, target, offset, length),
        bytes.length);
  }

  final void value(StoredValue value) {
    if (value.outOfLine() instanceof ScalingBloomFilter filter) {
      length(filter.savedWords() * Long.BYTES);
      filter.save(this::word);
    } else if (value.type() == ValueType.STRING) {
      StringValue.read(value, this::string);
    } else {
      length(Members.sizeOf(value));
      Members.forEach(
          value,
          (member, itsValue) -> {
            string(member);
            if (value.type() == ValueType.HASH) {
              string(itsValue);
            }
          });
    }
  }

  private void string(ByteSource source, int length) {
    length(length);
    for (int done = 0; done < length; ) {
      int piece = Math.min(length - done, room(1).remaining());
      source.read(done, buffer.array(), buffer.position(), piece);
      buffer.position(buffer.position() + piece);
      done += piece;
    }
  }

  private ByteBuffer room(int bytes) {
    if (buffer.remaining() < bytes) {
      spill();
    }
    return buffer;
  }
}
