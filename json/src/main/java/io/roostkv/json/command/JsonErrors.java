package io.roostkv.json.command;

import io.roostkv.json.document.JsonNode;
import io.roostkv.server.command.CommandException;

/** The errors that several JSON commands give, in Redis's words where it has them. */
final class JsonErrors {
  private JsonErrors() {}

  static CommandException noKey() {
    return new CommandException("ERR could not perform this operation on a key that doesn't exist");
  }

  static CommandException noPath() {
    return new CommandException("ERR Path does not exist");
  }

  static CommandException noPathOr(String otherCause) {
    return new CommandException("ERR Path does not exist or " + otherCause);
  }

  static CommandException expected(JsonNode.Kind kind) {
    return new CommandException("WRONGTYPE wrong type of path value - expected " + kind.label());
  }
}
