package io.roostkv.server.type.peak;

import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.RW;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.KeySpec.keyAt;

import io.roostkv.hashing.Registry;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.type.TypeModule;

/** Registers peaks and their command. */
public final class PeakModule implements TypeModule {
  @Override
  public void register(Registry server) {
    server.types().add(PeakType.PEAK);
    Command offer =
        Command.of("PEAK.OFFER key number", "Returns the highest number offered so far.")
            .flags(WRITE, DENYOOM, FAST)
            .keys(keyAt(1, RW, ACCESS, UPDATE))
            .handledBy(PeakModule::offer);
    server.commands().add(new CommandFamily(CommandGroup.ofModule("peak"), offer));
  }

  private static void offer(Call call) {
    long peak = call.integer(2);
    Entry entry = call.entry(0, PeakType.PEAK);
    if (entry.exists() && PeakType.get(entry) >= peak) {
      peak = PeakType.get(entry);
    } else {
      PeakType.put(entry, peak, entry.deadlineMillis());
    }
    call.reply().integer(peak);
  }
}
