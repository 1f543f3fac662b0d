package io.roostkv.server.acl;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(180)
class AclTest {
  private static final List<String> RULES =
      List.of(
          "+@all",
          "-@all",
          "+@read",
          "+@write",
          "-@dangerous",
          "+@pubsub",
          "-@string",
          "+get",
          "-set",
          "+select|1",
          "-select",
          "+client|id",
          "-client",
          "+sort",
          "+eval",
          "~a*",
          "%R~b*",
          "%W~c*",
          "%R~c?",
          "allkeys",
          "resetkeys",
          "&a*",
          "&b",
          "allchannels",
          "resetchannels",
          "(+set ~b*)",
          "(+@all %R~*)",
          "(+publish &c*)",
          "clearselectors");
  private static final List<String> REQUESTS =
      List.of(
          "GET a1",
          "GET b1",
          "GET c1",
          "SET b1 v",
          "SET c1 v",
          "SET c11 v GET",
          "COPY b1 c1",
          "RENAME a1 c1",
          "EXISTS c11",
          "LPOP c11",
          "BITFIELD b1 GET u4 0",
          "BITFIELD b1 SET u4 0 1",
          "SORT b1 STORE c1",
          "EVAL x 2 a1 b1",
          "ZUNIONSTORE c1 2 a1 b1",
          "XREAD STREAMS b1 c11 0 0",
          "SELECT 1",
          "SELECT 2",
          "CLIENT ID",
          "CLIENT LIST",
          "PUBLISH a1 m",
          "PUBLISH c m",
          "SUBSCRIBE a1 b",
          "PSUBSCRIBE a*",
          "PSUBSCRIBE a1*",
          "FLUSHALL");

  @TempDir private Path folder;

  @Test
  void randomRulesAllowWhatTheyDoInRedisAndSurviveBeingListed() {
    var random = new Random(1);
    try (var redis = RealRedis.newest("redis");
        var server = Servers.with("").start();
        var ours = new RespSocket(server.port());
        var theirs = new RespSocket(redis.port())) {
      for (int round = 0; round < 300; round++) {
        String rules =
            "ACL SETUSER u reset "
                + random
                    .ints(6, 0, RULES.size())
                    .mapToObj(RULES::get)
                    .collect(Collectors.joining(" "));
        assertEquals(theirs.say(rules), ours.say(rules), rules);
        List<List<String>> dryRuns =
            REQUESTS.stream()
                .map(request -> List.of(("ACL DRYRUN u " + request).split(" ", -1)))
                .toList();
        List<Reply> expected = theirs.pipeline(dryRuns);
        assertEquals(expected, ours.pipeline(dryRuns), rules);
        String listed = ours.say("ACL LIST").replaceFirst(".*user u (.*)]", "$1");
        assertEquals("+OK", ours.say("ACL SETUSER u reset " + listed));
        assertEquals(expected, ours.pipeline(dryRuns), listed);
      }
    }
  }

  @Test
  void rulesHoldInTransactionsScriptsAndSortAsInRedis() {
    try (var redis = RealRedis.newest("redis");
        var server = Servers.with("").start();
        var ours = new RespSocket(server.port());
        var theirs = new RespSocket(redis.port())) {
      for (String line :
          List.of(
              "ACL SETUSER u on >p +@all ~a*",
              "AUTH u p",
              "RPUSH a 1",
              "SORT a BY b*",
              "SORT a GET b*",
              "SORT a BY nosort",
              "EVAL return(redis.call('get','b')) 0",
              "EVAL return(redis.acl_check_cmd('get','b')) 0",
              "MULTI",
              "GET b",
              "EXEC",
              "MULTI",
              "ACL SETUSER u -llen",
              "LLEN a",
              "EXEC",
              "LLEN a",
              "ACL WHOAMI",
              "RESET",
              "ACL WHOAMI")) {
        assertEquals(theirs.say(line), ours.say(line), line);
      }
    }
  }

  @Test
  void aChangeReachesOpenConnections() {
    try (var server = Servers.with("").set("user", "u on nopass +@all ~* &news").start();
        var admin = new RespSocket(server.port());
        var reader = new RespSocket(server.port());
        var blocked = new RespSocket(server.port());
        var subscriber = new RespSocket(server.port())) {
      List.of(reader, blocked, subscriber).forEach(client -> client.say("AUTH u any"));
      assertEquals("nil", reader.say("GET k"));
      subscriber.say("SUBSCRIBE news");
      blocked.write("BLPOP list 0\r\n");
      Await.until("it blocks", () -> admin.info("clients").get("blocked_clients").equals("1"));
      admin.say("ACL SETUSER u resetkeys resetchannels");
      assertThat(reader.say("GET k")).startsWith("-NOPERM");
      assertEquals("", subscriber.readToEnd());
      admin.say("RPUSH list secret");
      assertThat(blocked.read().toString()).startsWith("-NOPERM");
      assertEquals(":1", admin.say("LLEN list"));
      admin.say("ACL DELUSER u");
      assertEquals("", reader.readToEnd());
    }
  }

  @Test
  void aWrongFileChangesNothingAndASavedOneOpens() throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("users.acl"),
            "\ufeff# users\r\nuser app on >sesame +get -migrate ~*\r\n");
    var settings = Servers.with("aclfile=users.acl dir=" + folder);
    try (var server = settings.start();
        var admin = new RespSocket(server.port())) {
      Files.writeString(file, "user other on\nuser app <sesame");
      assertThat(admin.say("ACL LOAD")).contains("line 2").doesNotContain("sesame");
      assertEquals("[app, default]", admin.say("ACL USERS"));
      admin.say("ACL SETUSER app +set");
      assertEquals("+OK", admin.say("ACL SAVE"));
    }
    try (var server = settings.start();
        var client = new RespSocket(server.port())) {
      assertEquals(
          List.of("+OK", "+OK"), List.of(client.say("AUTH app sesame"), client.say("SET k v")));
    }
  }

  @Test
  void aRewriteKeepsUsersAndRenamedCommandsReplay() throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("roost.conf"),
            "user app on \">two words\" +@all ~*\nrename-command FLUSHALL \"\"\nrename-command MODULE \"\"\nrename-command INCR x1_up\nappendonly yes\ndir "
                + folder);
    for (int start = 1; start <= 2; start++) {
      try (var server = Servers.with("").configFile(file).start();
          var client = new RespSocket(server.port())) {
        assertEquals("+OK", client.call("AUTH", "app", "two words").toString());
        assertThat(List.of(client.say("FLUSHALL"), client.say("INCR n")))
            .allMatch(reply -> reply.startsWith("-ERR unknown command"));
        assertEquals(":" + start, client.say("X1_UP n"));
        assertEquals(start == 2, client.say("ACL USERS").contains("added"));
        client.say("ACL SETUSER added on (+get ~it's)");
        assertEquals("+OK", client.say("CONFIG REWRITE"));
        assertThat(Files.readString(file)).doesNotContain("user default");
      }
    }
  }

  @Test
  void monitorAndTheSlowLogShowCommandsButNoSecret() {
    try (var server = Servers.with("slowlog-log-slower-than=0").start();
        var monitor = new RespSocket(server.port());
        var client = new RespSocket(server.port())) {
      monitor.say("MONITOR");
      List.of(
              "ACL SETUSER u on >sesame +@all ~*",
              "AUTH u sesame",
              "HELLO 2 AUTH u sesame",
              "CONFIG SET primaryauth sesame",
              "GET k")
          .forEach(client::say);
      client.call("SET", "k", "a\"\r\n\0");
      assertEquals(
          List.of(
              "\"AUTH\" \"(redacted)\" \"(redacted)\"",
              "\"HELLO\" \"2\" \"AUTH\" \"(redacted)\" \"(redacted)\"",
              "\"GET\" \"k\"",
              "\"SET\" \"k\" \"a\\\"\\r\\n\\x00\""),
          Stream.generate(monitor::read)
              .limit(4)
              .map(
                  line ->
                      line.toString().replaceFirst("^\\+\\d+\\.\\d{6} \\[0 127.0.0.1:\\d+] ", ""))
              .toList());
      assertThat(client.say("SLOWLOG GET -1")).contains("SETUSER").doesNotContain("sesame");
    }
  }
}
