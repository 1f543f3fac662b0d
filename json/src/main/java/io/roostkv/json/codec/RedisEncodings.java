package io.roostkv.json.codec;

import io.roostkv.json.document.Arena;
import io.roostkv.json.document.ArrayBuilder;
import io.roostkv.json.document.Depth;
import io.roostkv.json.document.JsonNode;
import io.roostkv.json.document.ObjectBuilder;
import io.roostkv.json.document.PackedNode;
import io.roostkv.json.document.Utf8;
import io.roostkv.json.document.Values;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.rdb.ModuleInput;
import java.io.IOException;
import java.util.Arrays;

/**
 * Reads the RDB encodings of Redis's own module. Version 0 is a tree of fields, version 3 is JSON
 * text, and version 4 is CBOR.
 */
final class RedisEncodings {
  static final int TREE = 0;
  static final int TEXT = 3;
  static final int CBOR = 4;

  private static final int NULL = 1;
  private static final int STRING = 2;
  private static final int NUMBER = 4;
  private static final int INTEGER = 8;
  private static final int BOOLEAN = 16;
  private static final int OBJECT = 32;
  private static final int ARRAY = 64;
  private static final int MEMBER = 128;

  private final ModuleInput in;
  private final Arena arena;

  private RedisEncodings(ModuleInput in, Arena arena) {
    this.in = in;
    this.arena = arena;
  }

  static JsonNode read(ModuleInput in, Arena arena) throws IOException {
    try {
      if (in.version() == TREE) {
        return new RedisEncodings(in, arena).tree(0);
      }
      byte[] bytes = in.string();
      return in.version() == TEXT
          ? TextReader.parse(bytes, 0, bytes.length, arena)
          : CborReader.parse(bytes, arena);
    } catch (CommandException malformed) {
      in.rejectIf(true);
      throw malformed;
    }
  }

  private JsonNode tree(int depth) throws IOException {
    long type = in.integer();
    in.rejectIf(type != (int) type);
    return switch ((int) type) {
      case NULL -> PackedNode.NULL;
      case STRING -> new Values(arena).string(text());
      case NUMBER -> {
        double number = in.doublePrecision();
        in.rejectIf(!Double.isFinite(number));
        yield PackedNode.of(number);
      }
      case INTEGER -> PackedNode.of(in.integer());
      case BOOLEAN -> PackedNode.of(Arrays.equals(in.string(), new byte[] {'1'}));
      case OBJECT -> {
        Depth.check(depth, 1);
        var object = new ObjectBuilder(arena);
        for (long left = in.integer(); left != 0; left--) {
          in.rejectIf(in.integer() != MEMBER);
          object.add(text(), tree(depth + 1));
        }
        yield object.build();
      }
      default -> {
        in.rejectIf(type != ARRAY);
        Depth.check(depth, 1);
        var array = new ArrayBuilder(arena);
        for (long left = in.integer(); left != 0; left--) {
          array.add(tree(depth + 1));
        }
        yield array.build();
      }
    };
  }

  private byte[] text() throws IOException {
    byte[] bytes = in.string();
    Utf8.decode(bytes);
    return bytes;
  }
}
