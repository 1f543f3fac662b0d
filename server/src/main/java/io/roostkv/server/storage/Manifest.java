package io.roostkv.server.storage;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The files that make up the log, as Redis 7 lists them: a base, then the increments since. */
record Manifest(List<Item> items) {
  private static final Pattern LINE =
      Pattern.compile("file (\"?)([^/\\\\\"]+)\\1 seq (\\d{1,18}) type ([bih])( .*)?");
  private static final int MAX_BYTES = 1 << 20;

  record Item(String name, long sequence, boolean isBase) {}

  static Manifest read(Path file) throws IOException {
    var items = new ArrayList<Item>();
    if (Files.size(file) > MAX_BYTES) {
      throw new IOException(file + " is over the limit of " + MAX_BYTES + " bytes");
    }
    long offset = 0;
    for (String line : Files.readAllLines(file, ISO_8859_1)) {
      Matcher parts = LINE.matcher(line);
      if (!parts.matches() && !line.startsWith("#")) {
        throw new IOException(file + ": at offset " + offset + ", a line names no file");
      } else if (parts.matches() && !parts.group(4).equals("h")) {
        items.add(
            new Item(parts.group(2), Long.parseLong(parts.group(3)), parts.group(4).equals("b")));
      }
      offset += line.length() + 1;
    }
    if (items.isEmpty()) {
      throw new IOException(file + " names no file");
    }
    items.sort(Comparator.comparing(item -> !item.isBase));
    return new Manifest(items);
  }

  void write(Path file) throws IOException {
    String text =
        items.stream()
            .map(
                item ->
                    "file "
                        + item.name
                        + " seq "
                        + item.sequence
                        + " type "
                        + (item.isBase ? "b" : "i")
                        + "\n")
            .collect(Collectors.joining());
    Folder.replace(
        file, channel -> Folder.writeAll(channel, ByteBuffer.wrap(text.getBytes(ISO_8859_1))));
  }

  Manifest with(Item added) {
    return new Manifest(Stream.concat(items.stream(), Stream.of(added)).toList());
  }

  Item next(String logName, boolean isBase) {
    long sequence =
        1
            + items.stream()
                .filter(item -> item.isBase == isBase)
                .mapToLong(Item::sequence)
                .max()
                .orElse(0);
    return new Item(
        logName + "." + sequence + (isBase ? ".base.rdb" : ".incr.aof"), sequence, isBase);
  }
}
