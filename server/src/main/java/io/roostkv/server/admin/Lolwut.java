package io.roostkv.server.admin;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.Flag;
import io.roostkv.server.config.Version;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;

/** LOLWUT, which draws birds that have come to roost on a wire. No two evenings are alike. */
final class Lolwut {
  static final Command COMMAND =
      Command.of(
              "LOLWUT [VERSION version] [argument ...]", "Draws some birds, and gives the version.")
          .flags(Flag.READONLY, Flag.FAST)
          .handledBy(Lolwut::draw);

  private static final int PERCHES = 10;

  // What can be on a perch, from the top down.
  private static final List<List<String>> SIGHTS =
      List.of(
          List.of("  ,_,  ", " (o,o) ", " {)_(} ", "--m-m--"),
          List.of("  ,_,  ", " (-,-) ", " {)_(} ", "--m-m--"),
          List.of("       ", "  (o>  ", " //_)  ", "---m---"),
          List.of("       ", "  <o)  ", "  (_\\\\ ", "---m---"),
          List.of("   *   ", "       ", "       ", "-------"));

  private Lolwut() {}

  private static void draw(Call call) {
    if (call.size() > 2 && call.is(1, "version")) {
      call.integer(2); // Every version gets this picture, but a malformed one is refused.
    }
    List<List<String>> perches =
        ThreadLocalRandom.current().ints(PERCHES, 0, SIGHTS.size()).mapToObj(SIGHTS::get).toList();
    var text = new StringBuilder();
    for (int row = 0; row < SIGHTS.get(0).size(); row++) {
      for (List<String> perch : perches) {
        text.append(perch.get(row));
      }
      text.append('\n');
    }
    call.reply()
        .verbatim(
            text + "\nRoost " + Version.ROOST + ", at dusk. Redis ver. " + Version.REDIS + "\n");
  }
}
