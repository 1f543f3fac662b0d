package io.roostkv.loadgen.check;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/** What a script names in its text: the commands that it calls, and the host's functions. */
final class LuaSource {
  /**
   * Stands for an argument that is not a literal. It is a number, so most commands can parse it.
   */
  static final String COMPUTED = "1";

  private static final Pattern TOKEN =
      Pattern.compile(
          "(?s)(?:--)?\\[(=*+)\\[.*?]\\1]|--[^\\n]*+"
              + "|\"(?:[^\"\\\\]++|\\\\.)*+\"|'(?:[^'\\\\]++|\\\\.)*+'|\\w++|\\.\\.|\\S");
  private static final Set<String> HOSTS = Set.of("redis", "server");
  private static final Set<String> LIBRARIES = Set.of("cjson", "cmsgpack", "struct", "bit", "os");

  private static final Set<String> TESTS = Set.of("then", "and", "or", "=", "~");
  private static final Set<String> CONDITIONS = Set.of("if", "elseif", "not");

  /** A field of one of the tables that the server gives to scripts. */
  record Member(String table, String name) {}

  private final List<String> tokens;
  private final Set<Member> members = new LinkedHashSet<>();
  private final Set<Member> tested = new HashSet<>();
  private final List<List<String>> calls = new ArrayList<>();
  private boolean computesCommands;

  LuaSource(String text) {
    tokens =
        TOKEN
            .matcher(text)
            .results()
            .map(MatchResult::group)
            .filter(token -> !token.startsWith("--"))
            .toList();
    var tables = new HashSet<>(HOSTS);
    tables.addAll(LIBRARIES);
    for (int i = 0; i < tokens.size(); i++) {
      String token = tokens.get(i);
      if (!tables.contains(token) || at(i - 1).equals(".")) {
        continue;
      }
      if (at(i + 1).equals(".")) {
        readMember(i);
      } else if (!token.equals("redis") && !at(i + 2).equals(token)) {
        // A script may have a variable of its own with a name such as "server".
        tables.remove(token);
      } else if (HOSTS.contains(token)) {
        computesCommands = true;
      }
    }
  }

  /** The members that it needs, which leaves out those whose existence it tests. */
  List<Member> members() {
    return members.stream().filter(member -> !tested.contains(member)).toList();
  }

  /** The words of each call whose command is a literal. */
  List<List<String>> calls() {
    return calls;
  }

  /** Whether it may call commands that {@link #calls} does not have. */
  boolean computesCommands() {
    return computesCommands;
  }

  private void readMember(int start) {
    var member = new Member(at(start), at(start + 2));
    members.add(member);
    if (isTestedAt(start)) {
      tested.add(member);
    }
    if (HOSTS.contains(member.table) && member.name.matches("p?call")) {
      List<String> words = at(start + 3).equals("(") ? arguments(start + 4) : List.of();
      if (words.isEmpty() || words.get(0).equals(COMPUTED)) {
        computesCommands = true;
      } else {
        calls.add(words);
      }
    }
  }

  private boolean isTestedAt(int start) {
    String next = at(start + 3);
    return TESTS.contains(next)
        || (next.equals(")") && at(start - 2).equals("type"))
        || (CONDITIONS.contains(at(start - 1)) && !next.equals("("));
  }

  private List<String> arguments(int start) {
    var words = new ArrayList<String>();
    int depth = 0;
    int from = start;
    for (int i = start; i < tokens.size() && depth >= 0; i++) {
      switch (at(i)) {
        case "(", "{", "[" -> depth++;
        case ")", "}", "]" -> depth--;
        default -> {}
      }
      if (depth < 0 || (depth == 0 && at(i).equals(","))) {
        words.add(i == from + 1 ? literal(at(from)) : COMPUTED);
        from = i + 1;
      }
    }
    return words;
  }

  private static String literal(String token) {
    if (token.length() > 1 && (token.startsWith("'") || token.startsWith("\""))) {
      return token.substring(1, token.length() - 1);
    }
    return token.matches("\\d+") ? token : COMPUTED;
  }

  private String at(int index) {
    return index >= 0 && index < tokens.size() ? tokens.get(index) : "";
  }
}
