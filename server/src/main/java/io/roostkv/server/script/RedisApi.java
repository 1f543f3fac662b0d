package io.roostkv.server.script;

import static io.roostkv.server.script.lua.LuaError.require;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.server.command.Command;
import io.roostkv.server.command.ScriptUnit;
import io.roostkv.server.config.Version;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.resp.Doubles;
import io.roostkv.server.resp.Request;
import io.roostkv.server.resp.RequestParser;
import io.roostkv.server.script.lua.LuaError;
import io.roostkv.server.script.lua.LuaFunction;
import io.roostkv.server.script.lua.LuaStack;
import io.roostkv.server.script.lua.LuaType;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.stream.Stream;

/** The table {@code redis}, for one engine. */
final class RedisApi {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(Script.class);
  private static final List<String> LOG_LEVELS =
      List.of("LOG_DEBUG", "LOG_VERBOSE", "LOG_NOTICE", "LOG_WARNING");
  private static final int MAX_LOGGED_BYTES = 4096;
  private static final int TO_AOF = 1;
  private static final int TO_REPLICAS = 2;

  private final Engine engine;
  private final Request request = new Request();

  RedisApi(Engine engine) {
    this.engine = engine;
  }

  /** What scripts and functions get. */
  Map<String, Object> forCalls() {
    Map<String, Object> api = common();
    api.putAll(
        Map.<String, LuaFunction>of(
            "call",
            stack -> call(stack) ? LuaFunction.RAISE : 1,
            "pcall",
            this::protectedCall,
            "setresp",
            this::setProtocol,
            "set_repl",
            this::setPropagation,
            "replicate_commands",
            this::replicateCommands,
            "acl_check_cmd",
            this::isPermitted,
            "sha1hex",
            RedisApi::sha1,
            "error_reply",
            stack -> wrap(stack, "err"),
            "status_reply",
            stack -> wrap(stack, "ok")));
    api.putAll(
        Map.of(
            "REPL_NONE",
            0,
            "REPL_AOF",
            TO_AOF,
            "REPL_SLAVE",
            TO_REPLICAS,
            "REPL_REPLICA",
            TO_REPLICAS,
            "REPL_ALL",
            TO_AOF | TO_REPLICAS));
    return api;
  }

  /** What a library gets while it is loaded. */
  Map<String, Object> forLoading() {
    Map<String, Object> api = common();
    api.put("register_function", (LuaFunction) stack -> engine.registrations().register(stack));
    return api;
  }

  private static Map<String, Object> common() {
    var api = new HashMap<String, Object>();
    api.put("log", (LuaFunction) RedisApi::log);
    LOG_LEVELS.forEach(level -> api.put(level, LOG_LEVELS.indexOf(level)));
    api.put("SERVER_NAME", "roost");
    // Valkey's versions continue those of Redis, so one number tells both what they can count on.
    int version =
        Stream.of(Version.REDIS.split("\\.", -1))
            .mapToInt(Integer::parseInt)
            .reduce(0, (number, part) -> number << Byte.SIZE | part);
    for (String product : List.of("REDIS", "VALKEY")) {
      api.put(product + "_VERSION", Version.REDIS);
      api.put(product + "_VERSION_NUM", version);
    }
    return api;
  }

  /** Pushes a command's reply, and tells whether that is an error. */
  private boolean call(LuaStack stack) {
    try {
      return engine.execute(requestOf(stack), stack);
    } finally {
      request.clear(); // Or else each idle engine would keep its last arguments on the heap.
    }
  }

  private int protectedCall(LuaStack stack) {
    try {
      call(stack);
    } catch (LuaError e) {
      engine.run().poll(); // The error that stops the script must not be caught.
      stack.truncate(0);
      stack.push(e.text());
      stack.wrapIn("err");
    }
    return 1;
  }

  private int isPermitted(LuaStack stack) {
    ScriptUnit unit = engine.run().unit();
    Request asked = requestOf(stack);
    Command command =
        unit.find(asked)
            .orElseThrow(
                () -> LuaError.reply("ERR Invalid command passed to redis.acl_check_cmd()"));
    require(command.accepts(asked.size()), "Wrong number of args for redis.acl_check_cmd()");
    stack.push(unit.isPermitted(asked));
    request.clear();
    return 1;
  }

  private int replicateCommands(LuaStack stack) {
    Replay replay = engine.run().replay();
    stack.push(replay == null || replay.switchToEffects());
    return 1;
  }

  private int setProtocol(LuaStack stack) {
    require(stack.size() == 1, "redis.setresp() requires one argument.");
    int protocol = (int) stack.number(1);
    require(protocol == 2 || protocol == 3, "RESP version must be 2 or 3.");
    engine.run().setProtocol(protocol);
    return 0;
  }

  private int setPropagation(LuaStack stack) {
    Replay replay = engine.run().replay();
    require(
        replay == null || !replay.isVerbatim(),
        "You can set the replication behavior only after turning on single commands replication with redis.replicate_commands().");
    require(stack.size() == 1, "redis.set_repl() requires two arguments.");
    int targets = (int) stack.number(1);
    require(
        (targets & ~(TO_AOF | TO_REPLICAS)) == 0,
        "Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE.");
    engine.run().unit().propagateTo((targets & TO_AOF) != 0, (targets & TO_REPLICAS) != 0);
    return 0;
  }

  private Request requestOf(LuaStack stack) {
    int count = stack.size();
    require(count > 0, "Please specify at least one argument for this redis lib call");
    request.clear();
    long bytes = 0;
    for (int i = 1; i <= count; i++) {
      LuaType type = stack.type(i);
      require(type.isText(), "Lua redis lib command arguments must be strings or integers");
      byte[] digits = type == LuaType.NUMBER ? textOf(stack.number(i)).getBytes(US_ASCII) : null;
      long length = digits == null ? stack.stringLength(i) : digits.length;
      bytes += length;
      if (length > RequestParser.MAX_BULK_BYTES || !stack.mayCopy(bytes)) {
        throw stack.atLimit(
            LuaError.reply(
                "OOM a command's arguments are too large for a script, whose limit is script-max-memory"));
      }
      int offset = request.add((int) length);
      if (digits == null) {
        stack.copyString(i, request.bytes(), offset);
      } else {
        System.arraycopy(digits, 0, request.bytes(), offset, digits.length);
      }
    }
    return request;
  }

  /** Lua's own conversion of a number keeps only 14 digits. */
  private String textOf(double number) {
    return engine.run().replay() == null
        ? Doubles.format(number)
        : Doubles.format(number, Replay.NUMBER_DIGITS);
  }

  private static int sha1(LuaStack stack) {
    require(stack.size() == 1, "wrong number of arguments");
    ByteBuffer text = stack.type(1).isText() ? stack.view(1) : ByteBuffer.allocate(0);
    stack.spend(text.limit());
    stack.push(Script.sha1(text));
    return 1;
  }

  private static int wrap(LuaStack stack, String field) {
    if (stack.size() != 1 || stack.type(1) != LuaType.STRING) {
      stack.push("ERR wrong number or type of arguments");
      stack.wrapIn("err");
      return 1;
    }
    if (field.equals("err")) {
      String error = LuaToReply.withoutFinalBreaks(stack.text(1).replaceFirst("^-", ""));
      stack.push(error.contains(" ") ? error : "ERR " + error);
    }
    stack.wrapIn(field);
    return 1;
  }

  private static int log(LuaStack stack) {
    require(stack.size() >= 2, "redis.log() requires two arguments or more.");
    require(stack.isNumeric(1), "First argument must be a number (log level).");
    int level = (int) stack.number(1);
    require(level >= 0 && level < LOG_LEVELS.size(), "Invalid debug level.");
    var line = new StringJoiner(" ");
    for (int i = 2; i <= stack.size() && line.length() < MAX_LOGGED_BYTES; i++) {
      stack.step();
      if (stack.type(i).isText()) {
        ByteBuffer text = stack.view(i);
        line.add(UTF_8.decode(text.limit(Math.min(text.limit(), MAX_LOGGED_BYTES))));
      }
    }
    String text = line.toString().replaceAll("[\\p{Cc}\\p{Zl}\\p{Zp}]", "?");
    switch (LOG_LEVELS.get(level)) {
      case "LOG_WARNING" -> LOG.warn("A script says: {}", text);
      case "LOG_NOTICE" -> LOG.info("A script says: {}", text);
      default -> LOG.debug("A script says: {}", text);
    }
    return 0;
  }
}
