package io.roostkv.server.type.probabilistic;

import static io.roostkv.server.type.bloom.BloomType.BLOOM;
import static io.roostkv.server.type.cuckoo.CuckooType.CUCKOO;
import static io.roostkv.server.type.tdigest.TDigestType.T_DIGEST;
import static io.roostkv.server.type.topk.TopKType.TOP_K;

import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.CommandModule;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.MemoryBudget;
import io.roostkv.server.config.ResourceLimits;
import io.roostkv.server.config.Settings;
import io.roostkv.server.type.TypeModule;
import io.roostkv.server.type.bloom.BloomCommands;
import io.roostkv.server.type.countmin.CountMinCommands;
import io.roostkv.server.type.countmin.CountMinType;
import io.roostkv.server.type.cuckoo.CuckooCommands;
import io.roostkv.server.type.sketch.GrowthLimit;
import io.roostkv.server.type.sketch.Seeds;
import io.roostkv.server.type.tdigest.TDigestCommands;
import io.roostkv.server.type.topk.TopKCommands;
import java.util.List;
import java.util.stream.Stream;

/** The sketches, which Redis has in its module {@code bf}. */
public final class ProbabilisticModule implements TypeModule {
  private final Seeds seeds = new Seeds();
  private final GrowthLimit growth = new GrowthLimit();
  private final CountMinType countMin = new CountMinType(seeds);
  private final CommandFamily[] families = {
    new BloomCommands(seeds, growth).family(),
    new CuckooCommands(seeds, growth).family(),
    new CountMinCommands(countMin, seeds, growth).family(),
    new TopKCommands(seeds, growth).family(),
    TDigestCommands.FAMILY
  };

  @Override
  public void register(Registry server) {
    Config config = server.config();
    config.get(Settings.SEED).ifPresent(seeds::fix);
    config.follow(
        () -> growth.setMaxMemory(ResourceLimits.dataBytes(config, MemoryBudget.OF_THIS_PROCESS)));
    List.of(BLOOM, CUCKOO, countMin, TOP_K, T_DIGEST).forEach(server.types()::add);
    server.commands().add(families);
    List<CommandGroup> groups = Stream.of(families).map(CommandFamily::group).toList();
    server.commands().add(new CommandModule("bf", CommandModule.REDIS_VERSION, groups));
  }
}
