package io.roostkv.loadgen.drive;

import static java.nio.charset.StandardCharsets.US_ASCII;

/** The commands that a stream's reads and writes are sent as. */
public enum CommandSet {
  /** GET and SET. */
  STRINGS("*2 $3 GET", "*3 $3 SET", ""),
  /** GET, and SET with an expiry that no run outlasts. */
  EXPIRING("*2 $3 GET", "*5 $3 SET", "$2 EX $5 86400"),
  /** HGET and HSET. A key's last byte is the field, and the rest names the hash. */
  HASHES("*3 $4 HGET", "*4 $4 HSET", ""),
  /** One MGET for each batch, which must hold only reads. */
  MGET("", "", "");

  private final String read;
  private final String write;
  private final String writeOptions;

  CommandSet(String read, String write, String writeOptions) {
    this.read = read;
    this.write = write;
    this.writeOptions = writeOptions;
  }

  byte[] beforeRead() {
    return lines(read);
  }

  byte[] beforeWrite() {
    return lines(write);
  }

  byte[] afterWrite() {
    return lines(writeOptions);
  }

  /** Encodes each space-separated word as a CRLF-terminated line of RESP. */
  static byte[] lines(String words) {
    return (words.isEmpty() ? "" : words.replace(" ", "\r\n") + "\r\n").getBytes(US_ASCII);
  }
}
