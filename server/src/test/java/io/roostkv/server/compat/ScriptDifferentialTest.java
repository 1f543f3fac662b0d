package io.roostkv.server.compat;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Runs the same scripts on Roost and on a real Redis. The decoders and the matcher get seeded,
 * damaged input.
 */
class ScriptDifferentialTest {
  private static final int ROUNDS = Integer.getInteger("differential.scripts", 4000);

  /**
   * Formats of structs whose result C leaves undefined: integers over 64 bits, and lengths that are
   * not integers.
   */
  private static final Pattern UNDEFINED = Pattern.compile("[iI]\\d\\d|[fdlLT].*c0");

  /** Shows any value or error in a form that does not depend on the order of a table. */
  private static final String SHOW =
      """
      local function show(value, depth)
        if type(value) ~= 'table' or depth > 20 then
          return value ~= value and 'nan' or value == cjson.null and 'null'
            or type(value) == 'number' and ('%.17g'):format(value) or type(value) == 'table' and '...' or type(value) .. tostring(value)
        end
        local parts = {}
        for key, element in pairs(value) do parts[#parts + 1] = show(key, depth + 1) .. '=' .. show(element, depth + 1) end
        table.sort(parts, function(a, b) return redis.sha1hex(a) < redis.sha1hex(b) end)
        return '{' .. table.concat(parts, ',') .. '}'
      end
      local function try(f) local results = {pcall(f)} results[2] = results[1] and results[2] or tostring(results[2]):gsub('^user_script:%d+: ', '') return show(results, 0) end
      """;

  @AutoClose private final RealRedis redis = new RealRedis();
  @AutoClose private final RoostServer roost = Servers.with("").start();
  @AutoClose private final RespSocket ours = new RespSocket(roost.port());
  @AutoClose private final RespSocket theirs = new RespSocket(redis.port());
  private final SplittableRandom random =
      new SplittableRandom(Long.getLong("differential.seed", 1));

  @ParameterizedTest(name = "RESP{0}")
  @ValueSource(strings = {"2", "3"})
  void scriptsGiveRedissReplies(String protocol) throws IOException {
    List.of(ours, theirs).forEach(client -> client.call("HELLO", protocol));
    assertAgree(
        Files.readAllLines(Path.of("src/test/resources/scripts.txt")).stream()
            .filter(line -> !line.startsWith("# "))
            .flatMap(
                line ->
                    Stream.of(
                        List.of("FLUSHALL"),
                        List.of(
                            "EVAL",
                            line.startsWith("#!") ? line.replace("\\n", "\n") : line,
                            "2",
                            "a",
                            "b",
                            "1",
                            "",
                            "\0\377\r\n\"\\"),
                        List.of("DBSIZE"))));
  }

  @Test
  void jsonIsDecodedAsByRedis() {
    fuzz(
        "return try(function() local value = cjson.decode(ARGV[1]) return value, cjson.decode(cjson.encode(value)) end)",
        "{}[]:,\"\\u019-+.eExdD8 nt\0\377",
        "{\"a\": [1, -2.5e3, true, null], \"b\": {\"c\": \"\\u00e9\\n\\ud83d\\ude00\"}}",
        "[0.1, 1E+2, false, \"\\/\", [[]], {}]",
        "-0x1p3",
        "[-0.0005, 12345678901.2345, 99999999999999, 0.00001, 1.5]",
        "nan");
  }

  @Test
  void messagePackIsDecodedAsByRedis() {
    fuzz(
        "return try(function() return cmsgpack.unpack(ARGV[1]) end)",
        "\0\1\177\201\222\241\300\301\302\304\312\313\314\315\316\317\320\321\322\323\331\332\334\336\377",
        "\203\241a\222\1\377\241b\313?\271\231\231\231\231\231\232\1\303",
        "\334\0\2\317\377\0\0\0\0\0\0\1\331\2hi\321\200\0\312\77\300\0\0");
  }

  @Test
  void structsAreDecodedAsByRedis() {
    fuzz(
        "return try(function() return struct.unpack(ARGV[1], '\\3abc\\0\\255\\254\\1\\2\\3\\4\\5\\6\\7\\200\\9\\0\\1\\2\\3\\4\\5\\6\\7') end)",
        "<>! bBhHlLTxfdsc0124?",
        "Bc0x>hH",
        "!4bi<I2f",
        "sbL");
  }

  /**
   * With little padding, patterns go to Lua's matcher or to Java's by their cost. The padding
   * matches the empty string, and much of it makes them too long for Lua's.
   */
  @ParameterizedTest(name = "padded {0} times")
  @ValueSource(ints = {1, 200})
  void patternsMatchAsInRedis(int padding) {
    fuzz(
        ROUNDS / 4,
        """
        local text, pattern = 'key_1 = (a(b)c), Z\\200 [x]-aab\\0' .. ('~'):rep(40), ARGV[1]
        pattern = pattern:gsub('^^?', '%0[' .. ('#'):rep(PADDING) .. ']?', 1)
        return {try(function() return text:find(pattern, -60) end), try(function() return text:match(pattern) end),
           try(function() return text:gsub(pattern, string.upper), text:gsub(pattern, '<%1>', 2) end),
          try(function() return text:gsub(pattern, {a = 1, key = false, b = 'B'}), text:gsub(pattern, function(...) return select('#', ...) end) end),
          try(function() local all = {} for a, b in text:gmatch(pattern) do all[#all + 1] = {a, b} end return all end)}
        """
            .replace("PADDING", "" + padding),
        "()[]^$%*+-?.abfwsdpSU1",
        "^(%w+)_%d*%s*=%s-(%b())y*",
        "%f[%a](a)%1?b+()[^%]%s]-z*y*x*w*$",
        "(.-)%s*(%w+)[^~]*~",
        "[a-c]+.?[%p]*q*r-");
  }

  private void fuzz(String script, String alphabet, String... seeds) {
    fuzz(ROUNDS, script, alphabet, seeds);
  }

  /** Gives a script its seeds with a few bytes replaced, added or removed. */
  private void fuzz(int rounds, String script, String alphabet, String... seeds) {
    String sha = ours.call("SCRIPT", "LOAD", SHOW + script).text();
    assertThat(sha).hasSize(40).isEqualTo(theirs.call("SCRIPT", "LOAD", SHOW + script).text());
    assertAgree(
        IntStream.range(0, rounds)
            .mapToObj(
                round -> {
                  var input = new StringBuilder(seeds[round % seeds.length]);
                  for (int edits = round < seeds.length ? 0 : random.nextInt(1, 4);
                      edits > 0;
                      edits--) {
                    int at = random.nextInt(input.length() + 1);
                    int letter = random.nextInt(alphabet.length());
                    input.replace(
                        at,
                        at + random.nextInt(3),
                        alphabet.substring(letter, letter + random.nextInt(2)));
                  }
                  return input.toString();
                })
            .filter(UNDEFINED.asPredicate().negate())
            .map(input -> List.of("EVALSHA", sha, "0", input)));
  }

  private void assertAgree(Stream<List<String>> stream) {
    List<List<String>> commands = stream.toList();
    List<Reply> expected = theirs.pipeline(commands);
    List<Reply> actual = ours.pipeline(commands);
    assertThat(
            IntStream.range(0, commands.size())
                .filter(i -> !expected.get(i).equals(actual.get(i)))
                .limit(12)
                .mapToObj(
                    i ->
                        commands.get(i)
                            + "\nRoost: "
                            + actual.get(i)
                            + "\nRedis: "
                            + expected.get(i)
                            + "\n"))
        .isEmpty();
  }
}
