package io.roostkv.server.snapshot;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.ModuleInput;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.rdb.UnsupportedDataException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;

/**
 * The {@link ModuleState}s of a server, and their form in a snapshot.
 *
 * <p>Layout: a state that is not empty is one auxiliary field, which Redis reads past. Its value is
 * a sequence of commands. Each is a count of words, and then each word's length and bytes. The
 * numbers take four bytes, the lowest first.
 */
public final class ModuleStates implements AutoCloseable {
  private static final String FIELD_PREFIX = Rdb.MARKER_PREFIX + "state-";

  private final List<ModuleState> states = new CopyOnWriteArrayList<>();

  public void add(ModuleState state) {
    states.add(state);
  }

  /** See {@link ModuleState#commands}. */
  public List<List<byte[]>> commands() {
    return states.stream().flatMap(state -> state.commands().stream()).toList();
  }

  /** The fields for a snapshot, with one character for each byte. Needs every lock. */
  public Map<String, String> fields() {
    var fields = new LinkedHashMap<String, String>();
    for (ModuleState state : states) {
      List<List<byte[]>> commands = state.commands();
      if (!commands.isEmpty()) {
        fields.put(FIELD_PREFIX + state.name(), encode(commands));
      }
    }
    return fields;
  }

  /**
   * See {@link ModuleState#prepare}.
   *
   * @param skipsUnsupported whether the state of a module that this server lacks is left out
   *     instead of refused
   */
  public Runnable prepare(RdbLoader.Summary snapshot, boolean skipsUnsupported) throws IOException {
    var unread = new LinkedHashMap<>(snapshot.fields());
    var steps = new ArrayList<Runnable>();
    for (ModuleState state : states) {
      String field = unread.remove(FIELD_PREFIX + state.name());
      steps.add(state.prepare(field == null ? List.of() : decode(field)));
    }
    for (String name : unread.keySet()) {
      if (name.startsWith(FIELD_PREFIX) && !skipsUnsupported) {
        throw new UnsupportedDataException(
            "it holds the state of a module that this server lacks: "
                + name.substring(FIELD_PREFIX.length()).replaceAll("[^!-~]", "?")
                + "; skip-unsupported-types yes leaves it out");
      }
    }
    return () -> steps.forEach(Runnable::run);
  }

  /** See {@link ModuleState#translate}. The commands are added to a snapshot's {@code fields}. */
  boolean translate(ModuleInput in, Map<String, String> fields, Consumer<String> onUnsupported)
      throws IOException {
    for (ModuleState state : states) {
      var commands = new ArrayList<List<byte[]>>();
      if (state.translate(in, commands::add, onUnsupported)) {
        fields.merge(FIELD_PREFIX + state.name(), encode(commands), String::concat);
        return true;
      }
    }
    return false;
  }

  @Override
  public void close() {
    states.forEach(ModuleState::close);
  }

  private static String encode(List<List<byte[]>> commands) {
    int bytes = 0;
    for (List<byte[]> command : commands) {
      bytes += Integer.BYTES + command.stream().mapToInt(word -> Integer.BYTES + word.length).sum();
    }
    ByteBuffer out = ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN);
    for (List<byte[]> command : commands) {
      out.putInt(command.size());
      command.forEach(word -> out.putInt(word.length).put(word));
    }
    return new String(out.array(), ISO_8859_1);
  }

  private static List<List<byte[]>> decode(String field) throws IOException {
    var commands = new ArrayList<List<byte[]>>();
    for (BufferedInput in = BufferedInput.of(field.getBytes(ISO_8859_1)); in.peek() >= 0; ) {
      var command = new ArrayList<byte[]>();
      for (long left = in.littleEndian(Integer.BYTES); left > 0; left--) {
        long length = in.littleEndian(Integer.BYTES);
        in.rejectIf(length < 0 || length > field.length(), "a module's state is malformed");
        command.add(in.bytes(length));
      }
      commands.add(command);
    }
    return commands;
  }
}
