package io.roostkv.loadgen.trace;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Request;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The output of {@code redis-cli monitor}. A command that reads a key becomes a GET, one that
 * writes it a SET, and one that removes it a DEL. Others are counted and left out.
 */
public final class MonitorFormat implements LineFormat {
  private static final Pattern START =
      Pattern.compile("\\s*\\+?\\d+[.,]\\d+ +\\[\\d+ .*?] +(?=\")");
  private static final String ESCAPED = "\n\r\t\b\7\"\\";
  private static final String ESCAPES = "nrtba\"\\";

  private record Effect(Op op, int step) {}

  private static final int FIRST_KEY_ONLY = Integer.MAX_VALUE / 2;
  private static final Map<String, Effect> EFFECTS = new HashMap<>();

  static {
    declare(Op.GET_FOREIGN, 1, "mget exists touch");
    declare(Op.DEL, 1, "del unlink getdel");
    declare(Op.SET, 2, "mset msetnx");
    declare(
        Op.GET_FOREIGN,
        FIRST_KEY_ONLY,
        "get getex getrange strlen getbit bitcount type ttl pttl expire pexpire expireat pexpireat persist"
            + " hget hmget hgetall hexists hlen hkeys hvals hdel smembers sismember smismember scard srem spop"
            + " lrange llen lindex lpop rpop zrange zrangebyscore zrevrange zscore zcard zrank zrem pfcount");
    declare(
        Op.SET,
        FIRST_KEY_ONLY,
        "set setex psetex setnx getset append setrange setbit incr incrby incrbyfloat decr decrby"
            + " hset hmset hsetnx hincrby hincrbyfloat sadd lpush rpush zadd zincrby pfadd xadd");
  }

  private final LineReader lines;

  MonitorFormat(LineReader lines) {
    this.lines = lines;
  }

  static boolean recognises(LineReader lines) throws IOException {
    LineReader.Line line = lines.peek(0);
    line = line != null && isGreeting(line) ? lines.peek(1) : line;
    return line != null && START.matcher(line.text()).lookingAt();
  }

  /** A request as a line of such a file. Values are left out. */
  public static String line(Request request) {
    return "0.000000 [0 loadgen] \""
        + request.op().command()
        + "\" "
        + quote(request.copyOfKey())
        + (request.op() == Op.SET ? " \"\"" : "");
  }

  public static String quote(byte[] bytes) {
    var text = new StringBuilder("\"");
    for (byte next : bytes) {
      int escape = ESCAPED.indexOf(next);
      if (escape >= 0) {
        text.append('\\').append(ESCAPES.charAt(escape));
      } else if (next < ' ' || next > '~') {
        text.append("\\x").append(HexFormat.of().toHexDigits(next));
      } else {
        text.append((char) next);
      }
    }
    return text.append('"').toString();
  }

  @Override
  public List<KeyAccess> read(LineReader.Line line) {
    Matcher start = START.matcher(line.text());
    if (isGreeting(line)) {
      return List.of();
    } else if (!start.lookingAt()) {
      throw lines.parseError(line.number(), "is not a line of redis-cli monitor");
    }
    List<byte[]> arguments =
        arguments(line, lines.bytesOf(line.text().substring(start.end()).strip()));
    Effect effect = EFFECTS.get(new String(arguments.get(0), ISO_8859_1).toLowerCase(Locale.ROOT));
    return effect == null
        ? List.of()
        : IntStream.iterate(1, i -> i < arguments.size(), i -> i + effect.step)
            .mapToObj(i -> new KeyAccess(effect.op, arguments.get(i)))
            .toList();
  }

  private List<byte[]> arguments(LineReader.Line line, byte[] text) {
    var arguments = new ArrayList<byte[]>();
    ByteBuffer in = ByteBuffer.wrap(text);
    try {
      while (in.hasRemaining()) {
        byte next = in.get();
        if (next == '"') {
          arguments.add(unquote(in));
        } else if (next != ' ') {
          throw lines.parseError(line.number(), "has text outside its quotes");
        }
      }
    } catch (BufferUnderflowException e) {
      throw lines.parseError(line.number(), "is cut short");
    } catch (IndexOutOfBoundsException | NumberFormatException e) {
      throw lines.parseError(line.number(), "has an invalid escape");
    }
    return arguments;
  }

  private static byte[] unquote(ByteBuffer in) {
    var argument = new ByteArrayOutputStream();
    for (int next; (next = in.get()) != '"'; argument.write(next)) {
      if (next == '\\') {
        byte code = in.get();
        next =
            code == 'x'
                ? 16 * HexFormat.fromHexDigit(in.get()) + HexFormat.fromHexDigit(in.get())
                : ESCAPED.charAt(ESCAPES.indexOf(code));
      }
    }
    return argument.toByteArray();
  }

  private static boolean isGreeting(LineReader.Line line) {
    return line.text().strip().equals("OK");
  }

  private static void declare(Op op, int step, String commands) {
    Stream.of(commands.split(" ", -1))
        .forEach(command -> EFFECTS.put(command, new Effect(op, step)));
  }
}
