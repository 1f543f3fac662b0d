package io.roostkv.server;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.testing.Program;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Holds pages of the docs to the code. */
public final class Docs {
  private Docs() {}

  /** Checks the table that ends a page. With {@code -Ddocs.write}, it first rewrites it. */
  public static void assertEndsWith(String page, String table) throws IOException {
    Path file = Program.ROOT.resolve("docs").resolve(page);
    String text = Files.readString(file);
    int start = text.lastIndexOf(table.substring(0, table.indexOf('\n')));
    if (System.getProperty("docs.write") != null) {
      Files.writeString(file, text.substring(0, start) + table);
    }
    assertEquals(
        table,
        Files.readString(file).substring(start),
        page + " is out of date: run this test with -Ddocs.write");
  }
}
