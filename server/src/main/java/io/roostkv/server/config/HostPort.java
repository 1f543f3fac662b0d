package io.roostkv.server.config;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Another server's address. */
public record HostPort(String host, int port) {
  static HostPort parse(String text) {
    Matcher parts = Pattern.compile("([\\w.:%-]{1,255})\\s+(\\d{1,5})").matcher(text.strip());
    if (!parts.matches() || Integer.parseInt(parts.group(2)) > 65535) {
      throw new IllegalArgumentException("must be a host and a port");
    }
    return new HostPort(parts.group(1), Integer.parseInt(parts.group(2)));
  }

  @Override
  public String toString() {
    return host + ":" + port;
  }
}
