package io.roostkv.server.acl;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.bytes.Glob;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Some commands, and the keys and channels that they may use. A request must fit one selector as a
 * whole. Immutable.
 */
public final class Selector {
  private record KeyPattern(ByteString glob, boolean reads, boolean writes) {
    boolean allows(Access.Key key) {
      return grants(key.reads(), key.writes())
          && (glob.equals(ANY)
              || (key.name() != null && Glob.matches(glob.bytes(), key.name().bytes())));
    }

    boolean grants(boolean reading, boolean writing) {
      return (reads || !reading) && (writes || !writing);
    }

    @Override
    public String toString() {
      return (reads && writes ? "~" : reads ? "%R~" : "%W~") + textOf(glob);
    }
  }

  private static final ByteString ANY = globOf("*");
  private static final List<KeyPattern> ALL_KEYS = List.of(new KeyPattern(ANY, true, true));
  private static final List<ByteString> ALL_CHANNELS = List.of(ANY);
  private static final Pattern KEY_RULE = Pattern.compile("(?s)(?:%([RWrw]+))?~(.*)");

  private final CommandRules commands;
  private final List<KeyPattern> keys;
  private final List<ByteString> channels;

  private Selector(CommandRules commands, List<KeyPattern> keys, List<ByteString> channels) {
    this.commands = commands;
    this.keys = keys;
    this.channels = channels;
  }

  static Selector empty(boolean allChannels) {
    return new Selector(CommandRules.NONE, List.of(), allChannels ? ALL_CHANNELS : List.of());
  }

  public String commands() {
    return commands.toString();
  }

  public String keys() {
    return keys.stream().map(KeyPattern::toString).collect(Collectors.joining(" "));
  }

  public String channels() {
    return channels.stream().map(glob -> "&" + textOf(glob)).collect(Collectors.joining(" "));
  }

  /** The rules that make this selector. */
  @Override
  public String toString() {
    return Stream.of(
            keys(), channels.equals(ALL_CHANNELS) ? "" : "resetchannels", channels(), commands())
        .filter(part -> !part.isEmpty())
        .collect(Collectors.joining(" "));
  }

  Selector with(String rule, CommandIndex index) {
    String word = rule.toLowerCase(Locale.ROOT);
    return switch (word) {
      case "allkeys", "~*" -> new Selector(commands, ALL_KEYS, channels);
      case "resetkeys" -> new Selector(commands, List.of(), channels);
      case "allchannels", "&*" -> new Selector(commands, keys, ALL_CHANNELS);
      case "resetchannels" -> new Selector(commands, keys, List.of());
      case "allcommands" -> with("+@all", index);
      case "nocommands" -> with("-@all", index);
      default ->
          word.startsWith("+") || word.startsWith("-")
              ? new Selector(commands.with(word, index), keys, channels)
              : word.startsWith("&") ? withChannel(globOf(rule.substring(1))) : withKeys(rule);
    };
  }

  boolean allowsAll() {
    return commands.allowsAll() && keys.equals(ALL_KEYS) && channels.equals(ALL_CHANNELS);
  }

  /** See {@link Permissions#surelyAllows}. */
  boolean surelyAllows(SingleKeyAccess access, byte[] key, int offset, int length) {
    if (commands.allowsWholly(access.command())) {
      for (int i = 0; i < keys.size(); i++) {
        KeyPattern pattern = keys.get(i);
        if (pattern.grants(access.reads(), access.writes())
            && Glob.matches(pattern.glob.bytes(), key, offset, length)) {
          return true;
        }
      }
    }
    return false;
  }

  public Optional<Denial> check(Access access) {
    if (!commands.allows(access)) {
      return Optional.of(new Denial(Denial.Reason.COMMAND, 0));
    }
    for (Access.Key key : access.keys()) {
      if (!allows(key)) {
        return Optional.of(new Denial(Denial.Reason.KEY, key.argument()));
      }
    }
    for (Access.Channel channel : access.channels()) {
      if (!allows(channel.name(), channel.isPattern())) {
        return Optional.of(new Denial(Denial.Reason.CHANNEL, channel.argument()));
      }
    }
    return Optional.empty();
  }

  /** A subscription's pattern must be one of the selector's, letter for letter. */
  boolean allows(ByteString channel, boolean isPattern) {
    return channels.equals(ALL_CHANNELS)
        || channels.stream()
            .anyMatch(
                glob ->
                    isPattern ? glob.equals(channel) : Glob.matches(glob.bytes(), channel.bytes()));
  }

  boolean allows(Access.Key key) {
    for (KeyPattern pattern : keys) {
      if (pattern.allows(key)) {
        return true;
      }
    }
    return false;
  }

  /**
   * Whether it allows every key that starts with {@code prefix}. A pattern does that if it matches
   * the prefix and ends in a star that is neither escaped nor in a class.
   */
  public boolean allowsPrefix(byte[] prefix, boolean reads, boolean writes) {
    for (KeyPattern pattern : keys) {
      String glob = textOf(pattern.glob);
      boolean endsInWildcard =
          glob.endsWith("*")
              && !glob.endsWith("\\*")
              && glob.lastIndexOf('[') <= glob.lastIndexOf(']')
              && !glob.contains("\\]");
      if (pattern.grants(reads, writes)
          && (pattern.glob.equals(ANY)
              || (endsInWildcard && Glob.matches(pattern.glob.bytes(), prefix)))) {
        return true;
      }
    }
    return false;
  }

  private Selector withKeys(String rule) {
    Matcher parts = KEY_RULE.matcher(rule);
    if (!parts.matches()) {
      throw AclException.syntax();
    }
    if (keys.equals(ALL_KEYS)) {
      throw redundant("keys", "patterns");
    }
    String modes = requireNonNullElse(parts.group(1), "RW").toUpperCase(Locale.ROOT);
    ByteString glob = globOf(parts.group(2));
    var next = new LinkedHashMap<ByteString, KeyPattern>();
    keys.forEach(pattern -> next.put(pattern.glob, pattern));
    next.merge(
        glob,
        new KeyPattern(glob, modes.contains("R"), modes.contains("W")),
        (a, b) -> new KeyPattern(glob, a.reads || b.reads, a.writes || b.writes));
    // With other patterns beside it, "~*" would be written as rules that cannot be read back.
    return new Selector(
        commands,
        next.containsValue(ALL_KEYS.get(0)) ? ALL_KEYS : List.copyOf(next.values()),
        channels);
  }

  private Selector withChannel(ByteString glob) {
    if (channels.equals(ALL_CHANNELS)) {
      throw redundant("channels", "channels");
    }
    return new Selector(
        commands, keys, Stream.concat(channels.stream(), Stream.of(glob)).distinct().toList());
  }

  private static AclException redundant(String kind, String list) {
    return new AclException(
        "Adding a pattern after the * pattern (or the 'all"
            + kind
            + "' flag) is not valid and does not have any effect. Try 'reset"
            + kind
            + "' to start with an empty list of "
            + list);
  }

  private static ByteString globOf(String text) {
    if (!Users.isWord(text)) {
      throw AclException.syntax();
    }
    return new ByteString(text.getBytes(ISO_8859_1));
  }

  private static String textOf(ByteString glob) {
    return new String(glob.bytes(), ISO_8859_1);
  }
}
