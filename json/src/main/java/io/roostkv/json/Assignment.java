package io.roostkv.json;

import static io.roostkv.server.command.CommandException.refuseIf;

import io.roostkv.server.command.CommandException;
import java.util.List;

/** The places in a document where JSON.SET is to put a value. */
record Assignment(Edit edit, List<Match> places, JsonNode value) {
  /**
   * Finds the places, and changes nothing yet.
   *
   * @param replaces whether the value may take the place of the path's matches
   * @param adds whether it may become a new member, or a new document
   */
  static Assignment plan(Edit edit, JsonPath path, JsonNode value, boolean replaces, boolean adds) {
    if (path.isRoot()) {
      boolean isAllowed = edit.exists() ? replaces : adds;
      return new Assignment(edit, isAllowed ? List.of(Match.root(value)) : List.of(), value);
    }
    List<Match> places = edit.exists() && replaces ? Match.outermost(edit.locate(path)) : List.of();
    if (places.isEmpty() && adds) {
      places = newMember(edit, path, value);
    }
    int depth = value.depth();
    places.forEach(place -> Edit.checkDepth(place.depth(), depth));
    return new Assignment(edit, places, value);
  }

  void apply() {
    edit.changeAll(places, i -> old -> value);
  }

  /** The member that a path names, if its object exists and lacks it. */
  private static List<Match> newMember(Edit edit, JsonPath path, JsonNode value) {
    refuseIf(!edit.exists(), "new objects must be created at the root");
    if (!path.isSingular()) {
      throw new CommandException("Err wrong static path");
    }
    byte[] name = path.lastName();
    if (name == null) {
      refuseIf(edit.locate(path).isEmpty(), "array index out of range");
      return List.of();
    }
    return edit.locate(path.parent()).stream()
        .filter(parent -> parent.value().kind() == JsonNode.Kind.OBJECT)
        .filter(parent -> parent.value().member(name) == null)
        .map(parent -> parent.member(name, value))
        .toList();
  }
}
