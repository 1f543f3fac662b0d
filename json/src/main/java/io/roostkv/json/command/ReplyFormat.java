package io.roostkv.json.command;

import static io.roostkv.server.command.CommandException.refuseIf;

import io.roostkv.json.document.JsonNode;
import io.roostkv.json.document.TextWriter;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.resp.ReplyWriter;
import java.util.stream.Stream;

/** The forms that the option FORMAT of JSON.GET and JSON.ARRPOP can give a value. */
enum ReplyFormat {
  /** One JSON text for all matches. */
  STRING,
  /** One JSON text for each match. */
  STRINGS,
  /** RESP3's types for numbers, booleans and null, and JSON text for the rest. */
  EXPAND1,
  /** RESP3's types throughout. */
  EXPAND;

  /** Reads the argument of FORMAT, for a command that has all formats but one. */
  static ReplyFormat parse(Call call, int argument, ReplyFormat lacking) {
    ReplyFormat named =
        Stream.of(values())
            .filter(format -> format != lacking && format.name().equals(call.excerpt(argument)))
            .findFirst()
            .orElseThrow(() -> new CommandException("ERR wrong reply format"));
    refuseIf(!call.reply().isResp3(), "FORMAT argument is not supported on RESP2");
    return named;
  }

  void reply(JsonNode value, TextWriter.Style style, ReplyWriter reply) {
    boolean isText =
        this == EXPAND1
            ? value.kind().isContainer() || value.kind() == JsonNode.Kind.STRING
            : this != EXPAND;
    if (isText) {
      new TextWriter.Text(style, out -> out.value(value)).measure(Long.MAX_VALUE).replyTo(reply);
    } else {
      Replies.expanded(value, reply);
    }
  }
}
