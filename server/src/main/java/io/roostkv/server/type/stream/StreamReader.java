package io.roostkv.server.type.stream;

import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.config.Settings;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.PackedCollections;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.rdb.RdbDecoder;
import io.roostkv.server.resp.Decimal;
import io.roostkv.server.type.stream.ConsumerGroup.Member;
import io.roostkv.server.type.stream.ConsumerGroup.Pending;
import io.roostkv.server.type.stream.Producers.Limits;
import io.roostkv.server.type.stream.Producers.Message;
import io.roostkv.server.type.stream.Producers.State;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;

/**
 * Reads a stream in any RDB form since Redis 5. {@link StreamWriter} describes the nodes.
 *
 * <p>The entries are trusted over the counters, which bugs in Redis have left wrong in real files.
 */
record StreamReader(int rdbType, BufferedInput in, StreamValue stream) {

  // Type 19 has no place for a nacked entry, so Roost's files of that type give such entries to
  // this consumer. No real one has a seen time of 0.
  private static final Member NOBODY = new Member(new ByteString(new byte[0]), 0, 0);

  void read() throws IOException {
    stream.allowRecentType(null);
    for (long left = length(); left != 0; left--) {
      readNode();
    }
    readCounters();
    for (long left = length(); left != 0; left--) {
      readGroup();
    }
    if (rdbType >= Rdb.STREAM_4) {
      readProducers();
    }
  }

  private void readCounters() throws IOException {
    StreamEntries entries = stream.entries();
    long size = length();
    StreamId last = readId();
    StreamId maxDeleted = StreamId.MIN;
    long added = entries.size();
    if (rdbType != Rdb.STREAM) {
      readId(); // The first ID, which follows from the entries.
      maxDeleted = readId();
      added = length();
    }
    if (size != entries.size()) {
      in.repaired(
          "a stream states a length of " + size + " and holds " + entries.size() + " entries");
    }
    if (entries.lastId().isAfter(last)) {
      in.repaired("a stream states the last ID " + last + " and holds " + entries.lastId());
    }
    if (Long.compareUnsigned(added, entries.size()) < 0) {
      in.repaired("a stream states " + added + " added entries and holds " + entries.size());
      added = entries.size();
    }
    entries.setCounters(last, added, maxDeleted);
  }

  private void readNode() throws IOException {
    byte[] key = RdbDecoder.string(in);
    in.rejectIf(key.length != StreamId.BYTES, "a stream's node's ID is wrong");
    Iterator<byte[]> node =
        PackedCollections.read(in, "stream", PackedCollections::listpack).iterator();
    try {
      long stated = number(node) + number(node);
      List<byte[]> names = take(node, number(node));
      node.next(); // This terminator serves only readers that walk backwards.
      long count = 0;
      for (; node.hasNext(); count++) {
        readEntry(node, StreamId.of(key), names);
      }
      if (count != stated) {
        in.repaired("a stream's node states " + stated + " entries and holds " + count);
      }
    } catch (NoSuchElementException | NumberFormatException e) {
      throw in.damaged("a stream's node is malformed");
    }
  }

  private void readEntry(Iterator<byte[]> node, StreamId base, List<byte[]> names) {
    long flags = number(node);
    var id = new StreamId(base.millis() + number(node), base.sequence() + number(node));
    var fields = new ArrayList<byte[]>();
    if ((flags & StreamWriter.SAME_NAMES) == 0) {
      fields.addAll(take(node, 2 * number(node)));
    } else {
      names.forEach(name -> Collections.addAll(fields, name, node.next()));
    }
    node.next(); // This count serves only readers that walk backwards.
    if ((flags & StreamWriter.DELETED) == 0) {
      add(new StreamEntry(id, fields));
    }
  }

  /** An entry that is out of order goes where it belongs, after any that has the same ID. */
  private void add(StreamEntry entry) {
    StreamEntries entries = stream.entries();
    if (entries.size() == 0 || entry.id().isAfter(entries.lastId())) {
      entries.add(entry);
    } else {
      in.repaired("a stream's entry " + entry.id() + " comes after " + entries.lastId());
      entries.insert(entries.countBelow(entry.id(), true), entry);
    }
  }

  private void readGroup() throws IOException {
    byte[] name = RdbDecoder.string(in);
    in.rejectIf(stream.group(name) != null, "a stream's group's name is wrong");
    StreamId last = readId();
    ConsumerGroup group =
        stream.createGroup(name, last, rdbType == Rdb.STREAM ? stream.entriesUpTo(last) : length());
    // Pending entries come before their consumers, and until then belong to nobody.
    for (long left = length(); left != 0; left--) {
      group.assign(new Pending(readRawId(), null, in.littleEndian(Long.BYTES), length()));
    }
    for (long left = length(); left != 0; left--) {
      readConsumer(group);
    }
    for (long left = rdbType >= Rdb.STREAM_5 ? length() : 0; left != 0; left--) {
      Pending nacked = readPending(group, "a stream has a nacked entry that is not pending");
      in.rejectIf(!nacked.isNacked(), "a stream has a nacked entry that has a consumer");
      group.assign(nacked); // This puts it last, and so restores the order.
    }
  }

  private void readConsumer(ConsumerGroup group) throws IOException {
    var name = new ByteString(RdbDecoder.string(in));
    long seen = in.littleEndian(Long.BYTES);
    var consumer =
        new Member(name, seen, rdbType >= Rdb.STREAM_3 ? in.littleEndian(Long.BYTES) : seen);
    boolean exists = rdbType != Rdb.STREAM_2 || !consumer.equals(NOBODY);
    if (exists) {
      group.put(consumer);
    }
    for (long left = length(); left != 0; left--) {
      Pending pending = readPending(group, "a stream's consumer has an entry that is not pending");
      if (exists) {
        group.assign(
            new Pending(pending.id(), name, pending.deliveredMillis(), pending.deliveries()));
      }
    }
  }

  private Pending readPending(ConsumerGroup group, String otherwise) throws IOException {
    Pending pending = group.pending(readRawId());
    if (pending == null) {
      throw in.damaged(otherwise);
    }
    return pending;
  }

  private void readProducers() throws IOException {
    var limits = new Limits(length(), length());
    in.rejectIf(
        limits.durationSeconds() < 1
            || limits.durationSeconds() > Settings.MAX_IDMP_SECONDS
            || limits.maxSize() < 1
            || limits.maxSize() > Settings.MAX_IDMP_SIZE,
        "a stream's limits for idempotence are out of range");
    Producers producers = stream.producers();
    for (long pids = length(); pids != 0; pids--) {
      byte[] pid = RdbDecoder.string(in);
      for (long left = length(); left != 0; left--) {
        var message = new Message(MessageId.of(pid, RdbDecoder.string(in)), readId());
        producers.add(message, new State(limits, 0, 0), () -> {});
      }
    }
    var state = new State(limits, length(), length());
    // Redis saves this part for every stream. An ordinary one must stay fit for Redis 7.0.
    if (producers.count() > 0 || !state.equals(State.UNUSED)) {
      producers.setState(state);
    }
  }

  private long length() throws IOException {
    return RdbDecoder.length(in);
  }

  private StreamId readId() throws IOException {
    return new StreamId(length(), length());
  }

  private StreamId readRawId() throws IOException {
    return StreamId.of(in.bytes(StreamId.BYTES));
  }

  private static long number(Iterator<byte[]> node) {
    byte[] digits = node.next();
    return Decimal.parse(digits, 0, digits.length);
  }

  private static List<byte[]> take(Iterator<byte[]> node, long count) {
    var taken = new ArrayList<byte[]>();
    while (taken.size() < count) {
      taken.add(node.next());
    }
    return taken;
  }
}
