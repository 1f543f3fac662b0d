package io.roostkv.testing;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.nio.file.Path;
import java.util.List;

/** Headless Chromium. */
public final class Browser {
  private Browser() {}

  /**
   * The page's markup after its scripts have run for {@code millis} of virtual time, with script
   * and style elements removed. The test fails if the page writes to the console.
   */
  public static String render(String url, Path scratch, int millis) {
    Program.Ending ending =
        Program.run(
            Program.installed("chromium"),
            "--headless",
            // Chromium refuses to sandbox itself as root.
            System.getProperty("user.name").equals("root") ? "--no-sandbox" : "--enable-sandbox",
            "--disable-gpu",
            "--no-proxy-server",
            "--disable-background-networking",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
            "--user-data-dir=" + scratch.resolve("chromium"),
            "--enable-logging=stderr",
            "--virtual-time-budget=" + millis,
            "--dump-dom",
            url);
    assertEquals(
        List.of(), ending.output().lines().filter(line -> line.contains(":CONSOLE")).toList());
    return ending.output().replaceAll("(?s)<(script|style)>.*?</\\1>", "");
  }
}
