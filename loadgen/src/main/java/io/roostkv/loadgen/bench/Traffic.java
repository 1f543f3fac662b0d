package io.roostkv.loadgen.bench;

import io.roostkv.loadgen.stream.Request;
import io.roostkv.loadgen.stream.Requests;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * The requests that fill a dataset or make up a workload. Keys are those of {@link NumberedKeys}.
 */
@FunctionalInterface
public interface Traffic {
  /** Makes the requests, given plain GETs and SETs that have the keys to use. */
  Requests on(Requests keys, long seed);

  /** The GETs and SETs as they are, with every value checked. */
  Traffic PLAIN = (keys, seed) -> keys;

  /**
   * Sends one command for each key.
   *
   * @param reply what the reply must start with
   * @param command a {@link CommandTemplate}'s words, separated by spaces
   */
  static Traffic of(String reply, String command) {
    return inTurn(CommandTemplate.of(reply, command));
  }

  /** Runs a script by EVAL on each key. */
  static Traffic script(String reply, String source, String... arguments) {
    var words = new ArrayList<>(List.of("EVAL", source, "1", CommandTemplate.KEY));
    words.addAll(List.of(arguments));
    return inTurn(new CommandTemplate(reply, List.of(words)));
  }

  /** Uses the templates one after another, again and again. */
  static Traffic inTurn(CommandTemplate... templates) {
    return (keys, seed) -> {
      var random = new SplittableRandom(seed).split();
      List<Consumer<Request>> writers =
          Stream.of(templates).map(each -> each.writer(random)).toList();
      return new Requests() {
        private int turn;

        @Override
        public boolean next(Request request) {
          if (!keys.next(request)) {
            return false;
          }
          writers.get(turn).accept(request);
          turn = (turn + 1) % writers.size();
          return true;
        }
      };
    };
  }
}
