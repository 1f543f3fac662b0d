package io.roostkv.server.storage;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.common.Quoting;
import io.roostkv.server.config.SettingText;
import io.roostkv.server.platform.AtomicFiles;
import io.roostkv.server.platform.Disk;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** The files that make up the AOF, as Redis 7 lists them: a base, then the increments since. */
record Manifest(List<Item> items) {
  private static final Pattern LINE =
      Pattern.compile("file (.+) seq (\\d{1,18}) type ([bih])( .*)?");
  // Room for a million increments. A folder from the first release can have very many, because
  // there each failed rewrite added one, as often as every 5 s.
  private static final int MAX_BYTES = 64 << 20;

  record Item(String name, long sequence, boolean isBase) {
    private String line() {
      String type = isBase ? "b" : "i";
      return "file " + SettingText.quoted(name) + " seq " + sequence + " type " + type + "\n";
    }
  }

  static Manifest read(Disk disk, Path file) throws IOException {
    var items = new ArrayList<Item>();
    if (disk.size(file) > MAX_BYTES) {
      throw new IOException(file + " is over the limit of " + MAX_BYTES + " bytes");
    }
    String text;
    try (InputStream in = disk.read(file)) {
      text = new String(in.readAllBytes(), ISO_8859_1);
    }
    long offset = 0;
    for (String line : text.lines().toList()) {
      Matcher parts = LINE.matcher(line);
      Optional<String> name = parts.matches() ? fileName(parts.group(1)) : Optional.empty();
      if (name.isEmpty() && !line.startsWith("#")) {
        throw new IOException(file + ": at offset " + offset + ", a line names no file");
      } else if (name.isPresent() && !parts.group(3).equals("h")) {
        items.add(new Item(name.get(), Long.parseLong(parts.group(2)), parts.group(3).equals("b")));
      }
      offset += line.length() + 1;
    }
    if (items.isEmpty()) {
      throw new IOException(file + " names no file");
    }
    items.sort(Comparator.comparing(item -> !item.isBase));
    return new Manifest(items);
  }

  /** A name is quoted as in redis.conf, and must not lead out of the folder. */
  private static Optional<String> fileName(String quoted) {
    return Quoting.split(quoted.getBytes(ISO_8859_1))
        .filter(words -> words.size() == 1)
        .map(words -> new String(words.get(0), UTF_8))
        .filter(name -> name.matches("[^/\\\\\\p{Cntrl}]+"));
  }

  void write(Disk disk, Path file) throws IOException {
    String text = items.stream().map(Item::line).collect(Collectors.joining());
    AtomicFiles.replace(disk, file, text.getBytes(ISO_8859_1));
  }

  Manifest with(Item added) {
    return new Manifest(Stream.concat(items.stream(), Stream.of(added)).toList());
  }

  Item next(String aofName, boolean isBase) {
    long sequence = 1 + sequences(isBase).max().orElse(0);
    return new Item(
        aofName + "." + sequence + (isBase ? ".base.rdb" : ".incr.aof"), sequence, isBase);
  }

  /**
   * Returns a test for the names of base and increment files that are older than all those listed.
   */
  Predicate<String> superseded(String aofName) {
    Pattern ours =
        Pattern.compile(Pattern.quote(aofName) + "\\.(\\d{1,18})\\.(base|incr)\\.(rdb|aof)");
    long firstBase = sequences(true).min().orElse(0);
    long firstIncrement = sequences(false).min().orElse(0);
    Set<String> listed = items.stream().map(Item::name).collect(Collectors.toSet());
    return name -> {
      Matcher parts = ours.matcher(name);
      return parts.matches()
          && !listed.contains(name)
          && Long.parseLong(parts.group(1))
              < (parts.group(2).equals("base") ? firstBase : firstIncrement);
    };
  }

  private LongStream sequences(boolean isBase) {
    return items.stream().filter(item -> item.isBase == isBase).mapToLong(Item::sequence);
  }
}
