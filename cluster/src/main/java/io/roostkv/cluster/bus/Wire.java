package io.roostkv.cluster.bus;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.server.platform.RandomIds;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.ProtocolException;
import java.net.Socket;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.HexFormat;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.apache.commons.io.IOUtils;
import org.jspecify.annotations.Nullable;

/**
 * One connection between two nodes.
 *
 * <p>It opens with a challenge in each direction, so that the secret is never sent:
 *
 * <pre>
 * caller: PROTOCOL, cluster id, id of the node that it wants, nonce
 * callee: refusal or "", nonce, HMAC(secret, "callee", node, both nonces)
 * caller: HMAC(secret, "caller", node, both nonces)
 * </pre>
 *
 * <p>Then frames alternate, each a label and a payload. A request's label is its {@link Operation}.
 * A reply's is empty, or an error.
 */
final class Wire implements Closeable {
  private static final String PROTOCOL = "roost-bus-1";
  private static final String HMAC = "HmacSHA256";
  private static final int MAX_PAYLOAD_BYTES = 1280 << 20;
  private static final int MAX_LABEL_CHARS = 1000;

  @SuppressWarnings("ArrayRecordComponent") // Frames are never compared.
  record Frame(String label, byte[] payload) {}

  private final Socket plain;
  private final DataInputStream in;
  private final DataOutputStream out;

  /** {@code socket} is {@code plain} itself, or TLS on top of it. */
  Wire(Socket plain, Socket socket) throws IOException {
    this.plain = plain;
    plain.setTcpNoDelay(true);
    in = new DataInputStream(new BufferedInputStream(socket.getInputStream()));
    out = new DataOutputStream(new BufferedOutputStream(socket.getOutputStream()));
  }

  /** Opens the connection as the caller. */
  void greet(Credentials own, String wantedNode) throws IOException {
    String nonce = RandomIds.next();
    say(PROTOCOL, own.cluster(), wantedNode, nonce);
    String refusal = in.readUTF();
    if (!refusal.isEmpty()) {
      throw new ProtocolException(printable(refusal));
    }
    String challenge = wantedNode + nonce + in.readUTF();
    expect(proof(own, "callee", challenge));
    say(proof(own, "caller", challenge));
  }

  /** Opens the connection as the callee, which has no credentials while it is in no cluster. */
  void admit(@Nullable Credentials own) throws IOException {
    if (!in.readUTF().equals(PROTOCOL)) {
      throw refuse("it speaks another protocol");
    }
    String cluster = in.readUTF();
    String wantedNode = in.readUTF();
    String theirNonce = in.readUTF();
    if (own == null || !own.cluster().equals(cluster)) {
      throw refuse("it is not in this cluster");
    }
    if (!own.node().equals(wantedNode)) {
      throw refuse("another node is at that address");
    }
    String nonce = RandomIds.next();
    String challenge = wantedNode + theirNonce + nonce;
    say("", nonce, proof(own, "callee", challenge));
    expect(proof(own, "caller", challenge));
  }

  void write(String label, byte[] payload) throws IOException {
    checkSize(payload.length);
    out.writeUTF(label.substring(0, Math.min(label.length(), MAX_LABEL_CHARS)));
    out.writeInt(payload.length);
    out.write(payload);
    out.flush();
  }

  Frame read() throws IOException {
    String label = in.readUTF();
    var payload = new byte[checkSize(in.readInt())];
    in.readFully(payload);
    return new Frame(label, payload);
  }

  Socket socket() {
    return plain;
  }

  /** Closes the plain socket, because closing a TLS socket can block. */
  @Override
  public void close() {
    IOUtils.closeQuietly(plain);
  }

  private static int checkSize(int bytes) throws ProtocolException {
    if (bytes < 0 || bytes > MAX_PAYLOAD_BYTES) {
      throw new ProtocolException(
          "a message between nodes is limited to " + MAX_PAYLOAD_BYTES + " bytes");
    }
    return bytes;
  }

  private void say(String... words) throws IOException {
    for (String word : words) {
      out.writeUTF(word);
    }
    out.flush();
  }

  private ProtocolException refuse(String reason) throws IOException {
    say(reason);
    return new ProtocolException(reason);
  }

  private void expect(String proof) throws IOException {
    if (!MessageDigest.isEqual(in.readUTF().getBytes(UTF_8), proof.getBytes(UTF_8))) {
      throw new ProtocolException("it does not know the cluster's secret");
    }
  }

  private static String proof(Credentials own, String side, String challenge) {
    try {
      Mac mac = Mac.getInstance(HMAC);
      mac.init(new SecretKeySpec(own.secret().getBytes(UTF_8), HMAC));
      return HexFormat.of().formatHex(mac.doFinal((side + challenge).getBytes(UTF_8)));
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("every JDK has " + HMAC, e);
    }
  }

  /** Makes text safe for the log, since it comes from a peer that has not been authenticated. */
  private static String printable(String text) {
    return text.substring(0, Math.min(text.length(), MAX_LABEL_CHARS)).replaceAll("[^ -~]", "?");
  }
}
