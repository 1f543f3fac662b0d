package io.roostkv.server.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class IntrospectionTest {
  @AutoClose private final RoostServer server = Servers.with("").start();
  @AutoClose private final RespSocket client = new RespSocket(server.port());

  @Test
  void aritiesAndKeyPositionsAreRediss() {
    try (var redis = new RealRedis();
        var theirs = new RespSocket(redis.port())) {
      List<String> names = client.call("COMMAND", "LIST").texts();
      assertThat(names).contains("get", "config|get");
      names.removeIf(
          name -> name.matches("hotkeys|debug.*|bf\\..*|client.setinfo|s(un)?subscribe|spublish"));
      for (String name : names) {
        Reply ours = client.call("COMMAND", "INFO", name).get(0);
        Reply expected = theirs.call("COMMAND", "INFO", name).get(0);
        for (int field : new int[] {1, 3, 4, 5}) {
          assertEquals(expected.get(field), ours.get(field), name);
        }
        assertThat(expected.get(2).texts()).as(name).containsAll(ours.get(2).texts());
      }
    }
  }

  @Test
  void helloChoosesTheProtocolAndResetUndoesIt() {
    Reply hello = client.call("HELLO", "3");
    assertEquals('%', hello.type());
    assertEquals(":3", hello.fields().get("proto").toString());
    assertEquals("_\r\n", client.call("GET", "k").wire());
    assertEquals("+RESET", client.say("RESET"));
    assertEquals("$-1\r\n", client.call("GET", "k").wire());
  }

  @Test
  void aClientsTextCannotForgeAReply() {
    assertEquals(
        "-ERR unknown command 'x  +OK', with args beginning with: ",
        client.call("x\r\n+OK").toString());
    assertEquals("+PONG", client.say("PING"));
  }
}
