/** Roost's embedding API, with a private copy of the server behind it. */
module io.roostkv.embedded {
  exports io.roostkv.server;

  requires static org.jspecify;

  // The private copy needs these.
  requires java.logging;
  requires jdk.management;
  requires jdk.net;
  requires jdk.unsupported;
  requires org.slf4j;

  uses io.roostkv.server.spi.ServerFactory;
}
