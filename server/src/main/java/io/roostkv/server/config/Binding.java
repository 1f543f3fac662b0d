package io.roostkv.server.config;

import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.stream.Stream;

/**
 * An address to listen on. An optional one, written with a leading minus, is skipped if the machine
 * does not have it.
 */
public record Binding(InetAddress address, boolean optional) {
  /** Whether it is IPv6's wildcard. */
  public boolean isEverywhere() {
    return address instanceof Inet6Address && address.isAnyLocalAddress();
  }

  static List<Binding> parse(String text) {
    return Stream.of(text.strip().split("\\s+", -1))
        .map(word -> new Binding(resolve(word.replaceFirst("^-", "")), word.startsWith("-")))
        .toList();
  }

  private static InetAddress resolve(String name) {
    try {
      return InetAddress.getByName(name.equals("*") ? "0.0.0.0" : name.equals("::*") ? "::" : name);
    } catch (UnknownHostException e) {
      throw new IllegalArgumentException("must be IP addresses or known host names", e);
    }
  }
}
