package io.roostkv.server;

import io.roostkv.server.type.TypeModule;
import io.roostkv.server.type.array.ArrayModule;
import io.roostkv.server.type.bitmap.BitmapModule;
import io.roostkv.server.type.geo.GeoModule;
import io.roostkv.server.type.hash.HashModule;
import io.roostkv.server.type.hyperloglog.HyperLogLogModule;
import io.roostkv.server.type.list.ListModule;
import io.roostkv.server.type.probabilistic.ProbabilisticModule;
import io.roostkv.server.type.set.SetModule;
import io.roostkv.server.type.stream.StreamModule;
import io.roostkv.server.type.string.StringModule;
import io.roostkv.server.type.vector.VectorSetModule;
import io.roostkv.server.type.zset.SortedSetModule;
import java.util.ArrayList;
import java.util.List;
import java.util.ServiceLoader;

/** Finds the {@link TypeModule}s for a server. It is internal. */
public final class TypeModules {
  private TypeModules() {}

  /** The built-in modules, and those that {@code loader} provides. */
  public static List<TypeModule> find(ClassLoader loader) {
    var modules =
        new ArrayList<TypeModule>(
            List.of(
                new StringModule(),
                new BitmapModule(),
                new HyperLogLogModule(),
                new HashModule(),
                new SetModule(),
                new ListModule(),
                new SortedSetModule(),
                new GeoModule(),
                new StreamModule(),
                new ArrayModule(),
                new ProbabilisticModule(),
                new VectorSetModule()));
    ServiceLoader.load(TypeModule.class, loader).forEach(modules::add);
    return modules;
  }
}
