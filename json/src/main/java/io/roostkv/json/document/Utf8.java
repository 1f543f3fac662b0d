package io.roostkv.json.document;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.server.command.CommandException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;

/** Checks that names, strings and paths are UTF-8. */
public final class Utf8 {
  private Utf8() {}

  /** Throws {@link #malformed} unless the bytes are valid. */
  public static String decode(byte[] bytes) {
    try {
      return UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
    } catch (CharacterCodingException e) {
      throw malformed();
    }
  }

  public static CommandException malformed() {
    return new CommandException("Couldn't parse as UTF-8 string");
  }
}
