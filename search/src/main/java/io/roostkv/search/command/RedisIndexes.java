package io.roostkv.search.command;

import io.roostkv.search.document.Paths;
import io.roostkv.search.schema.Definition;
import io.roostkv.search.text.Bytes;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.rdb.ModuleInput;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * Reads the definitions that Redis's search module keeps in a dump, as the commands that make them.
 * The versions are those from RediSearch 2.0 to Redis 8.0.
 */
public final class RedisIndexes {
  private static final String TYPE_NAME = "ft_index0";
  private static final int FIRST_VERSION = 17;
  private static final int FIRST_WITH_PATHS = 18;
  private static final int FIRST_WITH_BLOB_SIZE = 20;
  private static final int FIRST_WITH_MULTI_VECTORS = 21;
  private static final int FIRST_WITH_COORDINATES = 23;
  private static final int FIRST_WITH_INDEX_ALL = 24;
  private static final int LAST_VERSION = 24;
  private static final int MAX_WORDS = 1 << 20;
  private static final String LATER_VERSION =
      "search indexes of a Redis after 8.0: load the keys without them, and run each FT.CREATE again";

  // The bits of an index's flags.
  private static final int HAS_OFFSETS = 0x1;
  private static final int HAS_FIELDS = 0x2;
  private static final int HAS_STOP_WORDS = 0x8;
  private static final int HAS_FREQUENCIES = 0x10;
  private static final int HAS_HIGHLIGHTS = 0x40;
  private static final int IS_WIDE = 0x80;
  private static final int HAS_SYNONYMS = 0x100;
  private static final int IS_TEMPORARY = 0x200;

  // A field's type and options are sets of bits. These lists go from the lowest bit up.
  private static final List<String> FIELD_TYPES =
      List.of("TEXT", "NUMERIC", "GEO", "TAG", "VECTOR", "GEOSHAPE");
  private static final List<String> FIELD_OPTIONS =
      List.of(
          "SORTABLE",
          "NOSTEM",
          "NOINDEX",
          "PHONETIC",
          "",
          "UNF",
          "WITHSUFFIXTRIE",
          "",
          "INDEXEMPTY",
          "INDEXMISSING");

  private static final List<String> ALGORITHMS = List.of("FLAT", "HNSW", "TIERED");
  private static final List<String> ELEMENT_TYPES =
      List.of("FLOAT32", "FLOAT64", "BFLOAT16", "FLOAT16", "INT8", "UINT8");
  private static final List<String> METRICS = List.of("L2", "IP", "COSINE");
  private static final List<String> LANGUAGES =
      List.of(
          ("english arabic basque catalan chinese danish dutch finnish french german greek hindi"
                  + " hungarian italian indonesian irish lithuanian nepali norwegian portuguese"
                  + " romanian russian spanish swedish tamil turkish armenian serbian yiddish")
              .split(" "));

  private final ModuleInput in;
  private final List<String> options = new ArrayList<>();
  private final List<String> schema = new ArrayList<>();
  private final List<List<String>> commands = new ArrayList<>();

  private RedisIndexes(ModuleInput in) {
    this.in = in;
  }

  /** See {@link ModuleState#translate}. */
  public static boolean translate(
      ModuleInput in, Consumer<List<byte[]>> out, Consumer<String> onUnsupported)
      throws IOException {
    if (!in.typeName().equals(TYPE_NAME) || in.version() < FIRST_VERSION) {
      return false;
    }
    if (in.version() > LAST_VERSION) {
      for (int left = new RedisIndexes(in).count(); left > 0; left--) {
        onUnsupported.accept(LATER_VERSION);
      }
      return true;
    }
    for (long left = in.integer(); left != 0; left--) {
      List<List<String>> commands = new RedisIndexes(in).readIndex();
      List<String> create = commands.get(0);
      try {
        Paths.check(Definition.parse(create.subList(2, create.size())));
        commands.forEach(words -> out.accept(words.stream().map(Bytes::of).toList()));
      } catch (CommandException e) {
        onUnsupported.accept(e.reply());
      }
    }
    return true;
  }

  private List<List<String>> readIndex() throws IOException {
    String name = string();
    long flags = in.integer();
    for (int left = count(); left > 0; left--) {
      readField();
    }
    readRule();
    addIf((flags & HAS_OFFSETS) == 0, "NOOFFSETS");
    addIf((flags & HAS_FIELDS) == 0, "NOFIELDS");
    addIf((flags & HAS_FREQUENCIES) == 0, "NOFREQS");
    addIf((flags & HAS_HIGHLIGHTS) == 0, "NOHL");
    addIf((flags & IS_WIDE) != 0, "MAXTEXTFIELDS");
    addIf((flags & IS_TEMPORARY) != 0, "TEMPORARY");
    if ((flags & HAS_STOP_WORDS) != 0) {
      addCounted("STOPWORDS", strings());
    }
    for (int left = (flags & HAS_SYNONYMS) == 0 ? 0 : count(); left > 0; left--) {
      String term = string();
      strings().forEach(group -> commands.add(List.of("FT.SYNUPDATE", name, group, term)));
    }
    in.integer(); // This is the lifetime of a temporary index.
    strings().forEach(alias -> commands.add(List.of("FT.ALIASADD", alias, name)));
    commands.add(
        0,
        Stream.of(List.of("FT.CREATE", name), options, List.of("SCHEMA"), schema)
            .flatMap(List::stream)
            .toList());
    return commands;
  }

  private void readRule() throws IOException {
    Collections.addAll(options, "ON", string());
    addCounted("PREFIX", strings());
    for (String option : List.of("FILTER", "LANGUAGE_FIELD", "SCORE_FIELD", "PAYLOAD_FIELD")) {
      if (in.integer() != 0) {
        Collections.addAll(options, option, string());
      }
    }
    Collections.addAll(options, "SCORE", "" + in.doublePrecision(), "LANGUAGE", choice(LANGUAGES));
    if (in.version() >= FIRST_WITH_INDEX_ALL) {
      in.integer(); // This only makes Redis's wildcard queries faster.
    }
  }

  private void readField() throws IOException {
    String name = string();
    String path = in.version() >= FIRST_WITH_PATHS && in.integer() == 1 ? string() : name;
    long typeBit = in.integer();
    in.rejectIf(Long.bitCount(typeBit) != 1 || typeBit >>> FIELD_TYPES.size() != 0);
    String type = FIELD_TYPES.get(Long.numberOfTrailingZeros(typeBit));
    long optionBits = in.integer();
    in.integer(); // This is its place among the sortable fields.
    Collections.addAll(schema, path, "AS", name, type);
    switch (type) {
      case "TEXT" -> {
        in.integer(); // This is its place among the TEXT fields.
        Collections.addAll(schema, "WEIGHT", "" + in.doublePrecision());
      }
      case "TAG" -> readTagOptions();
      case "VECTOR" -> readVectorOptions();
      case "GEOSHAPE" ->
          schema.add(
              in.version() < FIRST_WITH_COORDINATES || in.integer() == 0 ? "FLAT" : "SPHERICAL");
      default -> {}
    }
    for (int bit = 0; bit < FIELD_OPTIONS.size(); bit++) {
      if ((optionBits >>> bit & 1) != 0 && !FIELD_OPTIONS.get(bit).isEmpty()) {
        schema.add(FIELD_OPTIONS.get(bit));
      }
    }
  }

  private void readTagOptions() throws IOException {
    if ((in.integer() & 1) != 0) {
      schema.add("CASESENSITIVE");
    }
    String separator = string();
    if (!separator.isEmpty()) {
      Collections.addAll(schema, "SEPARATOR", separator);
    }
  }

  private void readVectorOptions() throws IOException {
    if (in.version() >= FIRST_WITH_BLOB_SIZE) {
      in.integer();
    }
    String algorithm = choice(ALGORITHMS);
    if (algorithm.equals("TIERED")) {
      algorithm = choice(ALGORITHMS);
      in.integer(); // This says when Redis cleans its graph.
    }
    var pairs = new ArrayList<String>();
    Collections.addAll(
        pairs,
        "TYPE",
        choice(ELEMENT_TYPES),
        "DIM",
        "" + in.integer(),
        "DISTANCE_METRIC",
        choice(METRICS));
    if (in.version() >= FIRST_WITH_MULTI_VECTORS) {
      in.integer(); // Whether a document may have several vectors follows from the path.
    }
    in.integer(); // This is the initial capacity.
    if (algorithm.equals("FLAT")) {
      in.integer(); // This is the size of a block.
    } else {
      for (String parameter : List.of("M", "EF_CONSTRUCTION", "EF_RUNTIME")) {
        Collections.addAll(pairs, parameter, "" + in.integer());
      }
    }
    Collections.addAll(schema, algorithm, "" + pairs.size());
    schema.addAll(pairs);
  }

  private void addIf(boolean applies, String option) {
    if (applies) {
      options.add(option);
    }
  }

  private void addCounted(String option, List<String> words) {
    Collections.addAll(options, option, "" + words.size());
    options.addAll(words);
  }

  private String choice(List<String> names) throws IOException {
    long number = in.integer();
    in.rejectIf(number < 0 || number >= names.size());
    return names.get((int) number);
  }

  private int count() throws IOException {
    long count = in.integer();
    in.rejectIf(count < 0 || count > MAX_WORDS);
    return (int) count;
  }

  private List<String> strings() throws IOException {
    var strings = new ArrayList<String>();
    for (int left = count(); left > 0; left--) {
      strings.add(string());
    }
    return strings;
  }

  /** Most strings are saved with the zero that ends them in C. */
  private String string() throws IOException {
    String bytes = Bytes.string(in.string());
    return bytes.endsWith("\0") ? bytes.substring(0, bytes.length() - 1) : bytes;
  }
}
