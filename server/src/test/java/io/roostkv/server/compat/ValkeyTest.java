package io.roostkv.server.compat;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RespSocket;
import org.junit.jupiter.api.Test;

/** What only Valkey has, held to a real one. */
class ValkeyTest {
  @Test
  void repliesAreValkeysReplies() {
    String commands =
        """
        SET k v;RPUSH l a;DELIFEQ l a;DELIFEQ k x;DELIFEQ k v;DELIFEQ k v
        ZADD z 1 a;ZSCAN z 0 NOSCORES;SCAN 0 NOSCORES;CLUSTERSCAN 0
        HSETEX h XX FIELDS 1 a b;HSETEX h NX FIELDS 1 a b;HSETEX h NX FIELDS 1 a c;HSETEX h XX FNX FIELDS 1 c d
        HSETEX h NX XX FIELDS 1 a b;HGETALL h
        SCRIPT SHOW abc;SCRIPT LOAD return(1);SCRIPT SHOW 930269f31393d0be681588b6ab08dccee7d6bb67
        EVAL return(server.call('zcard','z')) 0;EVAL return(type(os.clock())) 0
        """;
    try (var valkey = RealRedis.newest("valkey");
        RoostServer roost = Servers.with("").start();
        var theirs = new RespSocket(valkey.port());
        var ours = new RespSocket(roost.port())) {
      for (String command : commands.strip().split("[;\n]", -1)) {
        assertEquals(theirs.say(command), ours.say(command), command);
      }
    }
  }
}
