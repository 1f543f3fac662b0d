package io.roostkv.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.Base64;

/** RDB files with what no installed server can write. */
public final class ForeignDump {
  private ForeignDump() {}

  /** The string {@code plain}, and a value that bears the name of Redis's time series. */
  public static byte[] withTimeSeries() {
    // A module's ID is nine letters of URL-safe Base64, and then ten bits of its version.
    String id = new String(Base64.getUrlDecoder().decode("TSDB-TYPEAA"), ISO_8859_1);
    String series = "\7\6series\201" + id + "\2\1\5\1x\0";
    String noChecksum = "\0".repeat(Long.BYTES);
    return ("REDIS0010" + series + "\0\5plain\1v\377" + noChecksum).getBytes(ISO_8859_1);
  }
}
