package io.roostkv.json.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonFactoryBuilder;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import com.fasterxml.jackson.core.io.JsonEOFException;
import io.roostkv.json.document.Arena;
import io.roostkv.json.document.ArrayBuilder;
import io.roostkv.json.document.Depth;
import io.roostkv.json.document.JsonNode;
import io.roostkv.json.document.ObjectBuilder;
import io.roostkv.json.document.PackedNode;
import io.roostkv.json.document.StringValueBuilder;
import io.roostkv.json.document.Utf8;
import io.roostkv.json.document.Values;
import io.roostkv.server.command.CommandException;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharacterCodingException;
import org.jspecify.annotations.Nullable;

/** Builds a value from JSON text. Its errors have the form of Redis's. */
public final class TextReader {
  private static final int MAX_NUMBER_CHARS = 2000;
  private static final int MAX_DECODED_AT_ONCE_BYTES = 32 << 10;

  // Jackson's table of names would be shared between clients, and refuses names that collide.
  private static final JsonFactory FACTORY =
      new PiecewiseParser.Factory(
          new JsonFactoryBuilder()
              .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
              .enable(StreamReadFeature.USE_FAST_DOUBLE_PARSER)
              .streamReadConstraints(
                  StreamReadConstraints.builder()
                      .maxStringLength(Integer.MAX_VALUE)
                      .maxNameLength(Integer.MAX_VALUE)
                      .maxNumberLength(MAX_NUMBER_CHARS)
                      .build()));

  private interface Source {
    JsonParser open() throws IOException;
  }

  private final JsonParser parser;
  private final Arena arena;
  private final @Nullable FloatFormat floats;

  private TextReader(JsonParser parser, Arena arena, @Nullable FloatFormat floats) {
    this.parser = parser;
    this.arena = arena;
    this.floats = floats;
  }

  public static JsonNode parse(byte[] text, int offset, int length, Arena arena) {
    return parse(text, offset, length, arena, null);
  }

  /**
   * Parses UTF-8, or throws a {@link CommandException}.
   *
   * @param floats if present, arrays of numbers are rounded to this format
   */
  public static JsonNode parse(
      byte[] text, int offset, int length, Arena arena, @Nullable FloatFormat floats) {
    try {
      return parse(() -> open(text, offset, length), arena, floats);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Parses a stream, without holding its text on the heap. */
  public static JsonNode parse(InputStream text, Arena arena) throws IOException {
    return parse(() -> open(text), arena, null);
  }

  private static JsonNode parse(Source source, Arena arena, @Nullable FloatFormat floats)
      throws IOException {
    try (JsonParser parser = source.open()) {
      return new TextReader(parser, arena, floats).document();
    } catch (CharacterCodingException e) {
      throw Utf8.malformed();
    }
  }

  private static JsonParser open(byte[] text, int offset, int length) throws IOException {
    if (length > MAX_DECODED_AT_ONCE_BYTES) {
      return open(new ByteArrayInputStream(text, offset, length));
    }
    CharBuffer chars = UTF_8.newDecoder().decode(ByteBuffer.wrap(text, offset, length));
    return FACTORY.createParser(chars.array(), chars.arrayOffset(), chars.limit());
  }

  private static JsonParser open(InputStream text) throws IOException {
    return FACTORY.createParser(new InputStreamReader(text, UTF_8.newDecoder()));
  }

  private JsonNode document() throws IOException {
    JsonNode value = null;
    try {
      if (parser.nextToken() == null) {
        throw error("EOF while parsing a value");
      }
      value = value(0);
      if (parser.nextToken() != null) {
        throw error("trailing characters");
      }
      return value;
    } catch (StreamConstraintsException e) {
      throw error("number of over " + MAX_NUMBER_CHARS + " digits");
    } catch (JsonEOFException e) {
      throw error("EOF while parsing a value");
    } catch (JsonProcessingException e) {
      throw error(value == null ? "expected value" : "trailing characters");
    }
  }

  private JsonNode value(int depth) throws IOException {
    JsonToken token = parser.currentToken();
    if (token.isStructStart() && depth == Depth.MAX) {
      throw error("recursion limit exceeded");
    }
    return switch (token) {
      case START_OBJECT -> object(depth + 1);
      case START_ARRAY -> array(depth + 1);
      case VALUE_STRING -> string();
      case VALUE_NUMBER_INT -> integer();
      case VALUE_NUMBER_FLOAT -> number();
      case VALUE_TRUE -> PackedNode.TRUE;
      case VALUE_FALSE -> PackedNode.FALSE;
      case VALUE_NULL -> PackedNode.NULL;
      default -> throw error("expected value");
    };
  }

  private JsonNode object(int depth) throws IOException {
    var object = new ObjectBuilder(arena);
    while (parser.nextToken() != JsonToken.END_OBJECT) {
      byte[] name = utf8(parser.currentName());
      parser.nextToken();
      object.add(name, value(depth));
    }
    return object.build();
  }

  private JsonNode array(int depth) throws IOException {
    var array = new ArrayBuilder(arena);
    FloatFormat format = floats;
    while (parser.nextToken() != JsonToken.END_ARRAY) {
      JsonNode element = value(depth);
      format = element.kind().isNumeric() ? format : null;
      if (format != null) {
        double rounded = format.round(element.doubleValue());
        if (!Double.isFinite(rounded)) {
          throw error("value out of range for " + format);
        }
        element = PackedNode.of(rounded);
      }
      array.add(element);
    }
    return array.build();
  }

  private JsonNode string() throws IOException {
    if (!(parser instanceof PiecewiseParser pieces)) {
      return new Values(arena).string(utf8(parser.getText()));
    }
    byte[] first = utf8(pieces.nextPiece());
    if (!pieces.hasNextPiece()) {
      return new Values(arena).string(first);
    }
    var string = new StringValueBuilder(arena).add(first);
    while (pieces.hasNextPiece()) {
      string.add(utf8(pieces.nextPiece()));
    }
    return string.build();
  }

  private JsonNode integer() throws IOException {
    if (parser.getNumberType() != JsonParser.NumberType.BIG_INTEGER) {
      long value = parser.getLongValue();
      return value == 0 && parser.getTextLength() > 1 ? PackedNode.of(-0.0) : PackedNode.of(value);
    }
    BigInteger value = parser.getBigIntegerValue();
    return value.signum() > 0 && value.bitLength() <= Long.SIZE
        ? PackedNode.ofUnsigned(value.longValue())
        : number();
  }

  private JsonNode number() throws IOException {
    double value = parser.getDoubleValue();
    if (!Double.isFinite(value)) {
      throw error("number out of range");
    }
    return PackedNode.of(value);
  }

  /** An escape can name half of a surrogate pair, which UTF-8 cannot hold. */
  private byte[] utf8(String text) {
    for (int at = 0; at < text.length(); at++) {
      if (Character.isSurrogate(text.charAt(at))
          && !Character.isSupplementaryCodePoint(text.codePointAt(at++))) {
        throw error("lone leading surrogate in hex escape");
      }
    }
    return text.getBytes(UTF_8);
  }

  private CommandException error(String cause) {
    JsonLocation at = parser.currentTokenLocation();
    return new CommandException(
        cause + " at line " + at.getLineNr() + " column " + Math.max(0, at.getColumnNr()));
  }
}
