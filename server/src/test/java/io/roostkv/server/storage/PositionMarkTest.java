package io.roostkv.server.storage;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.server.ServerInstance;
import io.roostkv.server.Servers;
import io.roostkv.server.cluster.StreamPosition;
import io.roostkv.server.fault.SimulatedDisk;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.resp.CommandEncoder;
import io.roostkv.server.session.ClientChannel;
import io.roostkv.testing.RespSocket;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** An AOF of INCRs, in a stream whose offset is their number. */
class PositionMarkTest {
  private static final Path FILE = Path.of("/data/increment");
  private static final byte[] INCR = CommandEncoder.encode("INCR", "n");

  @AutoClose private final ServerInstance server = Servers.start("", Ticker.SYSTEM);
  @AutoClose private final RespSocket client = new RespSocket(server.port());
  private final SimulatedDisk disk = new SimulatedDisk();
  private final AofWriter writer = new AofWriter(disk.append(FILE), 1, 0, null, this::pointAt);
  private int count;

  PositionMarkTest() throws IOException {}

  @Test
  void whereverTheFileIsCutThePositionIsThatOfTheData() throws IOException {
    String aof = write(2, 3, 1, 4);
    var offsets = new HashSet<Long>();
    for (int length = 0; length <= aof.length(); length++) {
      ResumePoint ofNode = load(aof.substring(0, length), length);
      assertEquals(loadedCount() == 0 ? null : pointOf(loadedCount()), ofNode, "at " + length);
      offsets.add(loadedCount());

      ResumePoint ofServer = load(aof.substring(0, length), AofLoader.NO_END);
      assertTrue(ofServer == null || ofServer.equals(pointOf(loadedCount())), "at " + length);
    }
    assertEquals(Set.of(0L, 2L, 5L, 6L, 10L), offsets);
  }

  @Test
  void aWriteThatAnotherServerHasAddedIsKeptAndLeavesNoPosition() throws IOException {
    String aof = write(2) + new String(INCR, ISO_8859_1);
    assertNull(load(aof, aof.length()));
    assertEquals(3, loadedCount());
  }

  @Test
  void aDamagedLengthIsNotTakenForATornWrite() throws IOException {
    String aof = write(5, 1).replace(":" + 5 * INCR.length + ":", ":999:");
    assertThrows(IOException.class, () -> load(aof, aof.length()));
  }

  @Test
  void onlyANewIdHasToBeSynced() throws IOException {
    write(1);
    assertTrue(writer.hasUnsyncedId());
    writer.sync();
    write(1);
    assertFalse(writer.hasUnsyncedId());
    write(4);
    assertTrue(writer.hasUnsyncedId());
  }

  private ResumePoint pointAt(Runnable instant) {
    instant.run();
    return pointOf(count);
  }

  private static ResumePoint pointOf(long count) {
    return new ResumePoint(new StreamPosition((count < 6 ? "a" : "b").repeat(40), count), 7);
  }

  private String write(int... commandsPerWrite) throws IOException {
    for (int commands : commandsPerWrite) {
      for (int i = 0; i < commands; i++, count++) {
        writer.append(INCR, INCR.length);
      }
      writer.write();
    }
    return new String(disk.read(FILE).readAllBytes(), ISO_8859_1);
  }

  private ResumePoint load(String aof, long end) throws IOException {
    client.say("DEL n");
    return AofLoader.load(
            () -> new ByteArrayInputStream(aof.getBytes(ISO_8859_1)),
            server.parts().snapshots(),
            () -> server.parts().execution().newReplayer(ClientChannel.none()),
            null,
            end)
        .point();
  }

  private long loadedCount() {
    return Long.parseLong(client.say("INCRBY n 0").substring(1));
  }
}
