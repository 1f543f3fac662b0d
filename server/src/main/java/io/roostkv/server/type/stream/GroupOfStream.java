package io.roostkv.server.type.stream;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;

/** The stream and the group that a command's first two arguments name. Both must exist. */
record GroupOfStream(StreamValue stream, ConsumerGroup group) {
  static GroupOfStream of(Call call) {
    StreamValue stream = Streams.find(call, 0);
    ConsumerGroup group = stream == null ? null : stream.group(call.bytes(2));
    if (stream == null || group == null) {
      throw new CommandException(
          "NOGROUP No such key '%s' or consumer group '%s'"
              .formatted(call.quoted(1), call.quoted(2)));
    }
    return new GroupOfStream(stream, group);
  }
}
