package io.roostkv.json.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.json.document.JsonNode;
import io.roostkv.json.document.PackedNode;
import io.roostkv.json.document.TextWriter;
import io.roostkv.json.path.JsonPath;
import io.roostkv.server.keyspace.Rewriter;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.List;

/** Turns a large document into small commands that build it. */
final class DocumentRewriter {
  private final Rewriter out;

  private DocumentRewriter(Rewriter out) {
    this.out = out;
  }

  static void rewrite(JsonNode root, Rewriter out) {
    new DocumentRewriter(out).set("$", root);
  }

  private void set(String path, JsonNode value) {
    if (isOnePiece(path, value)) {
      out.command("JSON.SET", path.getBytes(UTF_8), value.toJson());
    } else {
      out.command("JSON.SET", path.getBytes(UTF_8), emptied(value));
      fill(path, value);
    }
  }

  /** A value also stays whole if the paths into it could be too long for a command. */
  private boolean isOnePiece(String path, JsonNode value) {
    return value instanceof PackedNode
        || value.storedBytes() <= out.pieceBytes()
        || path.getBytes(UTF_8).length > JsonPath.MAX_BYTES / 2;
  }

  private void fill(String path, JsonNode value) {
    switch (value.kind()) {
      case OBJECT -> {
        for (JsonNode.Member member : value.members()) {
          String name = member.name().stringValue().replace("\\", "\\\\").replace("\"", "\\\"");
          set(path + "[\"" + name + "\"]", member.value());
        }
      }
      case ARRAY -> fillArray(path, value);
      default -> fillString(path, value);
    }
  }

  private void fillArray(String path, JsonNode array) {
    var words = new ArrayList<Object>(List.of(path.getBytes(UTF_8)));
    long bytes = 0;
    int index = 0;
    for (JsonNode element : array.elements()) {
      boolean isWhole = isOnePiece(path, element);
      byte[] text = isWhole ? element.toJson() : emptied(element);
      words.add(text);
      bytes += text.length;
      if (!isWhole || bytes >= out.pieceBytes() || index == array.length() - 1) {
        out.command("JSON.ARRAPPEND", words.toArray());
        words.subList(1, words.size()).clear();
        bytes = 0;
      }
      if (!isWhole) {
        fill(path + "[" + index + "]", element);
      }
      index++;
    }
  }

  private void fillString(String path, JsonNode string) {
    var piece = new ByteArrayOutputStream();
    for (JsonNode fragment : string.fragments()) {
      for (byte next : fragment.stringBytes()) {
        boolean continuesCharacter = (next & 0xC0) == 0x80;
        if (piece.size() >= out.pieceBytes() && !continuesCharacter) {
          append(path, piece);
        }
        piece.write(next);
      }
    }
    append(path, piece);
  }

  private void append(String path, ByteArrayOutputStream piece) {
    var text =
        new TextWriter.Text(TextWriter.Style.MINIFIED, each -> each.string(piece.toByteArray()));
    out.command("JSON.STRAPPEND", path.getBytes(UTF_8), text.toArray());
    piece.reset();
  }

  private static byte[] emptied(JsonNode value) {
    String text =
        switch (value.kind()) {
          case OBJECT -> "{}";
          case ARRAY -> "[]";
          default -> "\"\"";
        };
    return text.getBytes(UTF_8);
  }
}
