package io.roostkv.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.testing.Await;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Path;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import javax.net.SocketFactory;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class SilentLinkTest {
  private final Set<Socket> opened = ConcurrentHashMap.newKeySet();
  private final Set<Socket> deaf = ConcurrentHashMap.newKeySet();

  @Test
  void aReplicaWhoseLinkHasDiedUnnoticedConnectsAgain(@TempDir Path folder) {
    try (var cluster = new TestCluster(folder, 1, "")) {
      cluster.connectThrough(new Sockets());
      cluster.addNode("repl-timeout=3600");
      cluster.toolSucceeds("create --replicas 1 #0 #1");
      opened.stream().filter(socket -> socket.getPort() == cluster.port(0)).forEach(deaf::add);

      assertEquals("+OK", cluster.say(0, "SET k v"));

      Await.until("the replica has the write", () -> cluster.say(1, "DBSIZE").equals(":1"));
      assertThat(deaf).isNotEmpty().allMatch(Socket::isClosed);
    }
  }

  /** Its sockets drop all that arrives once they are deaf. */
  private final class Sockets extends SocketFactory {
    @Override
    public Socket createSocket() {
      var socket =
          new Socket() {
            @Override
            public InputStream getInputStream() throws IOException {
              Socket own = this;
              return new FilterInputStream(super.getInputStream()) {
                @Override
                public int read(byte[] target, int offset, int length) throws IOException {
                  int read;
                  do {
                    read = super.read(target, offset, length);
                  } while (read > 0 && deaf.contains(own));
                  return read;
                }
              };
            }
          };
      opened.add(socket);
      return socket;
    }

    @Override
    public Socket createSocket(String host, int port) {
      throw new UnsupportedOperationException();
    }

    @Override
    public Socket createSocket(InetAddress host, int port) {
      throw new UnsupportedOperationException();
    }

    @Override
    public Socket createSocket(String host, int port, InetAddress local, int localPort) {
      throw new UnsupportedOperationException();
    }

    @Override
    public Socket createSocket(InetAddress host, int port, InetAddress local, int localPort) {
      throw new UnsupportedOperationException();
    }
  }
}
