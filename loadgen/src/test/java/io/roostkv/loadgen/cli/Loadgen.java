package io.roostkv.loadgen.cli;

import static org.junit.jupiter.api.Assertions.assertEquals;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;

/** Runs the command line in this JVM. */
record Loadgen(int status, String out, String err) {
  /** Takes arguments that spaces separate. */
  static Loadgen run(String arguments) {
    return run(arguments.split(" ", -1));
  }

  static Loadgen run(String... arguments) {
    var out = new StringWriter();
    var err = new StringWriter();
    int status =
        LoadgenMain.commandLine()
            .setOut(new PrintWriter(out))
            .setErr(new PrintWriter(err))
            .execute(arguments);
    return new Loadgen(
        status, out.toString(), err.toString().replaceAll("(?m)^(?!roost:).*\\R", ""));
  }

  /** Runs a command that must pass, and gives its JSON. */
  static JsonObject json(String arguments, Path folder) throws IOException {
    Path file = folder.resolve("result.json");
    Loadgen ending = run(arguments + " --json " + file);
    assertEquals(0, ending.status, ending.err);
    return JsonParser.parseString(Files.readString(file)).getAsJsonObject();
  }
}
