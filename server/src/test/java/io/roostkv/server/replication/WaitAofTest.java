package io.roostkv.server.replication;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostGroup;
import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RespSocket;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class WaitAofTest {
  @ParameterizedTest
  @ValueSource(strings = {"no", "everysec", "always"})
  void itsOwnAofIsSyncedOnRequest(String fsync, @TempDir Path folder) {
    try (RoostServer server =
            Servers.with("appendonly=yes appendfsync=" + fsync + " dir=" + folder).start();
        var client = new RespSocket(server.port())) {
      client.say("SET k v");
      assertEquals("[:1, :0]", client.say("WAITAOF 1 0 0"));
    }
  }

  @Test
  void aReplicaCountsOnlyWithAnAof(@TempDir Path folder) {
    try (RoostGroup group = Servers.with("dir=" + folder).startWithReplicas(1);
        var primary = new RespSocket(group.primary().port());
        var replica = new RespSocket(group.replicas().get(0).port())) {
      primary.say("SET k v");
      assertEquals(":1", primary.say("WAIT 1 0"));
      assertEquals("[:0, :0]", primary.say("WAITAOF 0 1 20"));
      replica.say("CONFIG SET appendonly yes");
      assertEquals("[:0, :1]", primary.say("WAITAOF 0 1 0"));
      assertThat(replica.say("WAITAOF 0 0 0")).contains("cannot be used with replica");
    }
  }

  @Test
  void redisAndRoostCountEachOthersSyncs(@TempDir Path folder) {
    try (var redis =
            RealRedis.newest("redis", "--appendonly", "yes", "--repl-diskless-sync-delay", "0");
        RoostServer roost = Servers.with("appendonly=yes dir=" + folder).start();
        var theirs = new RespSocket(redis.port());
        var ours = new RespSocket(roost.port())) {
      theirs.say("REPLICAOF 127.0.0.1 " + roost.port());
      ours.say("SET k v");
      assertEquals("[:1, :1]", ours.say("WAITAOF 1 1 0"));

      theirs.say("REPLICAOF NO ONE");
      ours.say("REPLICAOF 127.0.0.1 " + redis.port());
      theirs.say("SET k w");
      assertEquals("[:1, :1]", theirs.say("WAITAOF 1 1 0"));
    }
  }

  @Test
  void turningTheAofOffEndsTheWait(@TempDir Path folder) {
    try (RoostServer server = Servers.with("appendonly=yes dir=" + folder).start();
        var waiter = new RespSocket(server.port());
        var admin = new RespSocket(server.port())) {
      waiter.write("WAITAOF 1 1 0\r\n");
      Await.until("it blocks", () -> admin.info("clients").get("blocked_clients").equals("1"));
      admin.say("CONFIG SET appendonly no");
      assertThat(waiter.read().toString()).startsWith("-ERR WAITAOF cannot be used when numlocal");
    }
  }
}
