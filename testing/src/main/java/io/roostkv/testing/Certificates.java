package io.roostkv.testing;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.nio.file.Path;

/** A self-signed certificate, which is also its own authority. */
public record Certificates(String certificate, String key) {
  /** Makes one for 127.0.0.1. */
  public static Certificates create(Path folder, String name) {
    return create(folder, name, "IP:127.0.0.1");
  }

  /** Makes one for a host as OpenSSL spells it, such as {@code DNS:example.com}. */
  public static Certificates create(Path folder, String name, String subjectAltName) {
    var made =
        new Certificates(
            folder.resolve(name + ".crt").toString(), folder.resolve(name + ".key").toString());
    Program.Ending ending =
        Program.run(
            Program.installed("openssl"),
            "req",
            "-x509",
            "-newkey",
            "rsa:2048",
            "-nodes",
            "-days",
            "2",
            "-subj",
            "/CN=" + name,
            "-addext",
            "subjectAltName=" + subjectAltName,
            "-keyout",
            made.key,
            "-out",
            made.certificate);
    assertEquals(0, ending.status(), ending.output());
    return made;
  }

  /** A Redis that also listens with TLS on {@code port}, and asks clients for this certificate. */
  public RealRedis redis(int port, String password) {
    return new RealRedis(
        "--tls-port",
        "" + port,
        "--tls-cert-file",
        certificate,
        "--tls-key-file",
        key,
        "--tls-ca-cert-file",
        certificate,
        "--requirepass",
        password);
  }
}
