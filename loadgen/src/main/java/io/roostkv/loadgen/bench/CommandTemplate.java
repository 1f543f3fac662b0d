package io.roostkv.loadgen.bench;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.loadgen.stream.NumberedKeys;
import io.roostkv.loadgen.stream.Request;
import io.roostkv.server.tools.Toolkit;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;

/**
 * The commands of one request, with placeholders for the words that change: {@code {key}}, {@code
 * {group}} for the key without its last digit, {@code {value}}, and {@code {number}} for nine
 * random digits.
 *
 * @param reply what the reply to the last command must start with
 */
public record CommandTemplate(String reply, List<List<String>> commands) {
  static final String KEY = "{key}";

  private static final int LEAST_NUMBER = 100_000_000;
  private static final int NUMBER_DIGITS = 9;

  /** Takes commands whose words are separated by spaces. */
  static CommandTemplate of(String reply, String... commands) {
    return new CommandTemplate(
        reply, Stream.of(commands).map(command -> List.of(command.split(" ", -1))).toList());
  }

  /**
   * Returns what turns a request for a key into these commands. It reuses its arrays, so that the
   * generator stays faster than the server, and each request must be encoded before the next.
   */
  Consumer<Request> writer(RandomGenerator random) {
    byte[] key = new byte[NumberedKeys.KEY_BYTES];
    byte[] group = new byte[key.length - 1];
    byte[] number = new byte[NUMBER_DIGITS];
    Map<String, byte[]> placeholders =
        Map.of(KEY, key, "{group}", group, "{value}", Request.VALUE, "{number}", number);
    List<List<byte[]>> words =
        commands.stream()
            .map(
                command ->
                    command.stream()
                        .map(word -> placeholders.getOrDefault(word, word.getBytes(US_ASCII)))
                        .toList())
            .toList();
    byte[] replyStart = reply.getBytes(US_ASCII);
    return request -> {
      System.arraycopy(request.key(), 0, key, 0, key.length);
      System.arraycopy(request.key(), 0, group, 0, group.length);
      Toolkit.writeDecimal(random.nextInt(LEAST_NUMBER, 10 * LEAST_NUMBER), number, 0);
      request.verbatim(words, List.of()).expecting(replyStart);
    };
  }
}
