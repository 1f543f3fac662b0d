package io.roostkv.server.storage;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.netty.buffer.Unpooled;
import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.table.TableKinds;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.Core;
import io.roostkv.server.TypeModules;
import io.roostkv.server.command.CommandTable;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.ConfigFile;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.resp.Batch;
import io.roostkv.server.resp.ProtocolException;
import io.roostkv.server.resp.RequestParser;
import io.roostkv.server.session.ClientChannel;
import io.roostkv.server.shard.HashingOptions;
import io.roostkv.server.shard.RoutingOptions;
import io.roostkv.server.snapshot.ModuleStates;
import io.roostkv.server.snapshot.RdbLoader;
import io.roostkv.server.stats.Verdict;
import io.roostkv.server.type.TypeModule;
import io.roostkv.testing.Program;
import io.roostkv.testing.TestClock;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs Jazzer on each parser. {@code -Dfuzz.runs=N} makes a longer run. */
@Tag("slow")
public class FuzzTest {
  private static final PageAllocator POOL = new PageAllocator(32 << 20);
  private static final Config CONFIG = new Config(Map.of());
  private static final List<TypeModule> MODULES = TypeModules.find(FuzzTest.class.getClassLoader());

  @ParameterizedTest
  @ValueSource(strings = {"resp", "rdb", "log", "config"})
  void noInputBreaksAParser(String parser, @TempDir Path folder) throws IOException {
    Path corpus = Files.createDirectory(folder.resolve("corpus"));
    Path fixtures = Path.of("src/test/resources/format-1");
    Files.copy(
        switch (parser) {
          case "rdb" -> fixtures.resolve("dump.rdb");
          case "config" -> Program.ROOT.resolve("deploy/sentinel/roost.conf");
          default -> fixtures.resolve("appendonlydir/appendonly.aof.2.incr.aof");
        },
        corpus.resolve("seed"));
    Program.Ending ending =
        Program.run(
            System.getProperty("java.home") + "/bin/java",
            "-ea",
            "-Dparser=" + parser,
            "-cp",
            System.getProperty("java.class.path"),
            "com.code_intelligence.jazzer.Jazzer",
            "--target_class=" + FuzzTest.class.getName(),
            "--instrumentation_includes=io.roostkv.server.**",
            "--disabled_hooks=com.code_intelligence.jazzer.sanitizers.FilePathTraversal",
            "--reproducer_path=" + folder,
            "-artifact_prefix=target/",
            "-seed=1",
            "-max_len=1024",
            "-timeout=60",
            "-runs=" + Integer.getInteger("fuzz.runs", 1500),
            corpus.toString());
    assertEquals(0, ending.status(), () -> ending.output().replaceAll("(?m)^(INFO|#\\d).*\n", ""));
  }

  /** Jazzer calls this. A parser may refuse its input, but only in the way that it declares. */
  public static void fuzzerTestOneInput(byte[] input) {

    var keyspace =
        new Keyspace(
            new RoutingOptions(2, 2, HashFamilies.SIPHASH, Optional.of(1L)),
            new HashingOptions(
                TableKinds.BUILT_IN.named("cuckoo"), HashFamilies.SIPHASH, 0.9, true, 0),
            POOL,
            new TestClock());
    try {
      switch (System.getProperty("parser")) {
        case "resp" -> parseRequests(input);
        case "rdb" -> loadSnapshot(input, keyspace);
        case "log" -> replay(input, keyspace);
        default -> parseSettings(input);
      }
    } catch (IOException | ProtocolException refused) {
      // As declared.
    }
    keyspace.discard();
    assertEquals(0, POOL.usedBytes(), "pages that no key owns");
  }

  private static void loadSnapshot(byte[] input, Keyspace keyspace) throws IOException {
    var registry =
        new TypeModule.Registry(keyspace, new CommandTable(), CONFIG, new ModuleStates());
    MODULES.forEach(module -> module.register(registry));
    RdbLoader.load(BufferedInput.of(input), keyspace, true);
  }

  private static void replay(byte[] input, Keyspace keyspace) throws IOException {
    var config = new Config(Map.of());
    var core = new Core(config, Ticker.SYSTEM, keyspace, /* threads= */ null);
    core.register(MODULES, null, () -> Verdict.HEALTHY);
    AofLoader.load(
        () -> new ByteArrayInputStream(input),
        new SnapshotFiles(config, null, keyspace, core.scripting, core.moduleStates, ""),
        () -> core.execution.newReplayer(ClientChannel.none()),
        null,
        input.length);
  }

  private static void parseRequests(byte[] input) throws ProtocolException {
    var parser = new RequestParser();
    for (int at = 0; at < input.length; at += 7) {
      parser.feed(Unpooled.wrappedBuffer(input, at, Math.min(7, input.length - at)));
      for (Batch batch;
          (batch = parser.next(RequestParser.Limits.of(1 << 20, 1 << 20))) != null; ) {
        assertThat(batch.size()).isPositive();
      }
    }
  }

  private static void parseSettings(byte[] input) throws IOException {
    String text = new String(input, ISO_8859_1).toLowerCase(Locale.ROOT);
    Path file = Files.write(Files.createTempFile("roost-fuzz", ".conf"), input);
    try {
      // Only the parser is under test: no host is looked up, and no other file is opened.
      if (!text.contains("include")) {
        Map<String, String> settings = ConfigFile.read(file).settings();
        settings.keySet().removeAll(List.of("bind", "plugin", "requirepass-file"));
        new Config(settings).get(Settings.PLUGIN).close();
      }
    } catch (IllegalArgumentException refused) {
      // As declared.
    } finally {
      Files.delete(file);
    }
  }
}
