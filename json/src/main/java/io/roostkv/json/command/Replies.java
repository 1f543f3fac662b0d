package io.roostkv.json.command;

import io.roostkv.json.document.JsonNode;
import io.roostkv.json.document.TextWriter;
import io.roostkv.server.command.Call;
import io.roostkv.server.resp.ReplyWriter;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Writes values in RESP's own types. */
final class Replies {
  private Replies() {}

  /** Writes an array of answers, or for a legacy path the only one. A missing one is nil. */
  static <T> void each(
      Call call, boolean isLegacy, List<? extends @Nullable T> answers, Consumer<T> writer) {
    if (!isLegacy) {
      call.reply().array(answers.size());
    } else if (answers.isEmpty()) {
      call.reply().nil();
    }
    for (T answer : answers) {
      if (answer == null) {
        call.reply().nil();
      } else {
        writer.accept(answer);
      }
    }
  }

  /** Writes a value with RESP3's maps and booleans. */
  static void expanded(JsonNode value, ReplyWriter reply) {
    switch (value.kind()) {
      case BOOLEAN -> reply.bool(value.booleanValue());
      case ARRAY -> {
        reply.array(value.length());
        value.elements().forEach(element -> expanded(element, reply));
      }
      case OBJECT -> {
        reply.map(value.length());
        for (JsonNode.Member member : value.members()) {
          scalar(member.name(), reply);
          expanded(member.value(), reply);
        }
      }
      default -> scalar(value, reply);
    }
  }

  /** Writes a value as JSON.RESP does, where each container starts with its opening bracket. */
  static void bracketed(JsonNode value, ReplyWriter reply) {
    switch (value.kind()) {
      case BOOLEAN -> reply.status(Boolean.toString(value.booleanValue()));
      case ARRAY -> {
        reply.array(1L + value.length());
        reply.status("[");
        value.elements().forEach(element -> bracketed(element, reply));
      }
      case OBJECT -> {
        reply.array(1 + 2L * value.length());
        reply.status("{");
        for (JsonNode.Member member : value.members()) {
          scalar(member.name(), reply);
          bracketed(member.value(), reply);
        }
      }
      default -> scalar(value, reply);
    }
  }

  /** Writes a number, a string or null. */
  static void scalar(JsonNode value, ReplyWriter reply) {
    if (value.isLong()) {
      reply.integer(value.longValue());
    } else if (value.kind().isNumeric()) {
      reply.decimal(value.doubleValue());
    } else if (value.kind() == JsonNode.Kind.STRING) {
      reply.bulk(
          value.length(),
          sink ->
              value.fragments().forEach(part -> sink.accept(part.stringBytes(), part.length())));
    } else {
      reply.nil();
    }
  }

  /**
   * Refuses to answer with values whose text would be too long for a string. A path can match one
   * large value any number of times, so the document's size does not bound a reply.
   */
  static void checkSize(Call call, Iterable<JsonNode> values, TextWriter.Style style) {
    new TextWriter.Text(style, out -> out.array(values)).measure(call.maxStringBytes());
  }
}
