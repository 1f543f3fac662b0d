package io.roostkv.dist;

import static org.junit.jupiter.api.Assertions.assertEquals;

import com.google.gson.Gson;
import com.google.gson.JsonObject;
import io.roostkv.testing.Program;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.StreamSupport;
import org.yaml.snakeyaml.Yaml;

/** The objects that the Helm chart renders for a release named roost. */
record Release(String manifest) {
  static final Path CHART = Program.ROOT.resolve("deploy/helm/roost");

  /** Takes values as {@code --set} does. */
  static Release of(String values) {
    Program.Ending rendering = render(values);
    assertEquals(0, rendering.status(), rendering.output());
    return new Release(rendering.output());
  }

  static Program.Ending render(String values) {
    return helm("template", "roost", CHART.toString(), "--set", values);
  }

  /** Runs the Helm in the folder that PEERS names, away from the user's own Kubernetes cluster. */
  static Program.Ending helm(String... arguments) {
    Path helm = Path.of(System.getenv().getOrDefault("PEERS", ""), "kubernetes-helm/bin/helm");
    Program.require(Files.isExecutable(helm), "PEERS does not name a folder with " + helm);
    var command = new ArrayList<>(List.of(helm.toString(), "--kubeconfig=/dev/null"));
    command.add("--namespace=default");
    command.addAll(List.of(arguments));
    return Program.run(command.toArray(String[]::new));
  }

  /** Checks a manifest against Kubernetes's models, and returns the kinds of its objects. */
  static List<String> checkedKinds(Path manifest) {
    Program.require(
        Files.exists(Path.of("/usr/lib/python3/dist-packages/kubernetes")),
        "python3-kubernetes is not installed");
    Path check = Program.ROOT.resolve("deploy/kubernetes/check.py");
    Program.Ending ending = Program.run("/usr/bin/python3", check.toString(), manifest.toString());
    assertEquals(0, ending.status(), ending.output());
    return ending.output().lines().toList();
  }

  /** The first object of a kind whose name starts with {@code name}. */
  JsonObject find(String kind, String name) {
    return StreamSupport.stream(new Yaml().loadAll(manifest).spliterator(), false)
        .map(document -> new Gson().toJsonTree(document).getAsJsonObject())
        .filter(object -> text(object, "kind").equals(kind))
        .filter(object -> text(child(object, "metadata"), "name").startsWith(name))
        .findFirst()
        .orElseThrow(() -> new AssertionError("no " + kind + " is named " + name));
  }

  static JsonObject child(JsonObject object, String... path) {
    for (String field : path) {
      object = object.getAsJsonObject(field);
    }
    return object;
  }

  static String text(JsonObject object, String field) {
    return object.get(field).getAsString();
  }
}
