package io.roostkv.dist;

import static io.roostkv.dist.Release.child;
import static io.roostkv.dist.Release.text;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import io.roostkv.testing.Program;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.commons.io.function.Uncheck;

/**
 * Runs a release's pods as Docker containers, with the commands, environment, user, memory limit,
 * volumes and probes that the chart has rendered. Docker's DNS stands in for the headless Service.
 */
final class Kubelet implements AutoCloseable {
  private static final Pattern REFERENCE = Pattern.compile("\\$\\((\\w+)\\)");

  private final String prefix = "roost-test-" + UUID.randomUUID() + "-";
  private final String image = Image.name();
  private final Path folder;
  private final Map<String, Map<String, String>> secrets = new HashMap<>();
  private final Deque<String> networks = new ArrayDeque<>();
  private final Set<String> pods = new HashSet<>();
  private final Set<String> claims = new HashSet<>();
  private Release release;

  /** {@code folder} is for the files of ConfigMaps and Secrets. */
  Kubelet(Path folder) {
    this.folder = folder;
    addNetwork();
  }

  void addSecret(String name, Map<String, String> entries) {
    secrets.put(name, entries);
  }

  /** Installs or upgrades the release, for the pods that start from now on. */
  void apply(Release next) {
    release = next;
    var generated = new HashMap<String, String>();
    texts(child(release.find("Secret", "roost"), "data"))
        .forEach(
            (key, value) ->
                generated.put(key, new String(Base64.getDecoder().decode(value), UTF_8)));
    secrets.putIfAbsent("roost", generated);
  }

  /** The name that the headless Service gives a pod. */
  String nameOf(String pod) {
    return pod
        + "."
        + text(child(statefulSet(), "spec"), "serviceName")
        + ".default.svc.cluster.local";
  }

  /** Starts a pod of the StatefulSet, once its init containers have ended. */
  void start(String pod, String zone) {
    JsonObject spec = podSpec(statefulSet());
    for (JsonObject container : objects(spec, "initContainers")) {
      run(pod, zone, spec, container);
      Program.Ending ending = finish(pod);
      assertEquals(0, ending.status(), ending.output());
    }
    run(pod, zone, spec, objects(spec, "containers").get(0));
  }

  Program.Ending runJob(String name) {
    JsonObject spec = podSpec(release.find("Job", name));
    run(name, "", spec, objects(spec, "containers").get(0));
    return finish(name);
  }

  /** Waits until a probe, such as {@code readinessProbe}, succeeds. */
  void await(String pod, String probe) {
    JsonObject container = objects(podSpec(statefulSet()), "containers").get(0);
    JsonObject request = child(container, probe, "httpGet");
    int port =
        named(objects(container, "ports"), text(request, "port")).get("containerPort").getAsInt();
    // It polls inside the container, since each "docker exec" takes much from a small machine.
    String script =
        """
        until (exec 3<>/dev/tcp/%s/%d && printf 'GET %s HTTP/1.0\\r\\n\\r\\n' >&3 && grep -q '^HTTP.* 200 ' <&3)
        do sleep 0.2; done
        """
            .formatted(nameOf(pod), port, text(request, "path"));
    if (exec(pod, "", "timeout", "120", "bash", "-c", script).status() != 0) {
      throw new AssertionError(pod + " fails its " + probe + ":\n" + docker("logs", prefix + pod));
    }
  }

  Program.Ending exec(String pod, String input, String... command) {
    return Program.runWithInput(
        input,
        Stream.concat(Stream.of("docker", "exec", "-i", prefix + pod), Stream.of(command))
            .toArray(String[]::new));
  }

  String addressOf(String pod) {
    return docker(
            "inspect",
            "-f",
            "{{range .NetworkSettings.Networks}}{{.IPAddress}}{{end}}",
            prefix + pod)
        .strip();
  }

  /** Moves the running pods, and those that start later, to a new subnet. */
  void changeAllAddresses() {
    String old = networks.getLast();
    addNetwork();
    pods.forEach(pod -> docker("network", "disconnect", old, prefix + pod));
    pods.forEach(
        pod ->
            docker("network", "connect", "--alias", nameOf(pod), networks.getLast(), prefix + pod));
  }

  /** Sends these pods SIGTERM at once, and returns how each has ended. Their volumes stay. */
  List<Program.Ending> delete(List<String> names) {
    var command = new ArrayList<>(List.of("stop", "--time"));
    command.add("" + podSpec(statefulSet()).get("terminationGracePeriodSeconds").getAsInt());
    names.forEach(pod -> command.add(prefix + pod));
    docker(command.toArray(String[]::new));
    return names.stream().map(this::finish).toList();
  }

  @Override
  public void close() {
    pods.forEach(pod -> Program.run("docker", "rm", "--force", "--volumes", prefix + pod));
    claims.forEach(claim -> docker("volume", "rm", claim));
    networks.forEach(network -> docker("network", "rm", network));
  }

  private void addNetwork() {
    String name = prefix + networks.size();
    docker("network", "create", "--internal", name);
    networks.add(name);
  }

  private void run(String pod, String zone, JsonObject spec, JsonObject container) {
    JsonObject user = child(spec, "securityContext");
    JsonObject rights = child(container, "securityContext");
    var command = new ArrayList<>(List.of("run", "--detach", "--no-healthcheck"));
    command.add("--name=" + prefix + pod);
    command.add("--hostname=" + pod);
    command.add("--network=" + networks.getLast());
    command.add("--network-alias=" + nameOf(pod));
    command.add("--user=" + text(user, "runAsUser") + ":" + text(user, "runAsGroup"));
    command.add("--read-only=" + text(rights, "readOnlyRootFilesystem"));
    strings(child(rights, "capabilities"), "drop")
        .forEach(name -> command.add("--cap-drop=" + name));
    command.add("--memory=" + text(child(container, "resources", "limits"), "memory") + "B");
    for (JsonObject mount : objects(container, "volumeMounts")) {
      command.add(mountOption(pod, spec, mount));
    }
    Map<String, String> environment = environment(pod, zone, container);
    environment.forEach((name, value) -> command.add("--env=" + name + "=" + value));
    List<String> program = strings(container, "command");
    program.stream().limit(1).forEach(first -> command.add("--entrypoint=" + first));
    command.add(image);
    Stream.concat(program.stream().skip(1), strings(container, "args").stream())
        .forEach(word -> command.add(expand(word, environment)));
    pods.add(pod);
    docker(command.toArray(String[]::new));
  }

  private Program.Ending finish(String pod) {
    int status = Integer.parseInt(docker("wait", prefix + pod).strip());
    var ending = new Program.Ending(status, docker("logs", prefix + pod));
    docker("rm", "--volumes", prefix + pod);
    pods.remove(pod);
    return ending;
  }

  private Map<String, String> environment(String pod, String zone, JsonObject container) {
    Map<String, String> fields =
        Map.of(
            "metadata.name", pod,
            "metadata.labels['topology.kubernetes.io/zone']", zone,
            "spec.nodeName", "host-of-" + pod);
    var environment = new LinkedHashMap<String, String>();
    for (JsonObject variable : objects(container, "env")) {
      JsonObject source = child(variable, "valueFrom");
      String value;
      if (source == null) {
        value = expand(text(variable, "value"), environment);
      } else if (source.has("fieldRef")) {
        value = fields.get(text(child(source, "fieldRef"), "fieldPath"));
      } else {
        JsonObject reference = child(source, "secretKeyRef");
        value = secrets.get(text(reference, "name")).get(text(reference, "key"));
      }
      environment.put(text(variable, "name"), value);
    }
    return environment;
  }

  private static String expand(String text, Map<String, String> environment) {
    return REFERENCE
        .matcher(text)
        .replaceAll(
            match ->
                Matcher.quoteReplacement(environment.getOrDefault(match.group(1), match.group())));
  }

  private String mountOption(String pod, JsonObject spec, JsonObject mount) {
    String name = text(mount, "name");
    String target = text(mount, "mountPath") + (mount.has("readOnly") ? ":ro" : ":rw");
    if (objects(spec, "volumes").stream().noneMatch(volume -> text(volume, "name").equals(name))) {
      String claim = prefix + name + "-" + pod;
      claims.add(claim);
      return "--volume=" + claim + ":" + target;
    }
    JsonObject volume = named(objects(spec, "volumes"), name);
    if (volume.has("emptyDir")) {
      return "--tmpfs=" + target + ",exec,uid=" + text(child(spec, "securityContext"), "runAsUser");
    }
    Map<String, String> files =
        volume.has("secret")
            ? secrets.get(text(child(volume, "secret"), "secretName"))
            : texts(
                child(release.find("ConfigMap", text(child(volume, "configMap"), "name")), "data"));
    return "--volume=" + Uncheck.get(() -> write(files)) + ":" + target;
  }

  private Path write(Map<String, String> files) throws IOException {
    var open = PosixFilePermissions.fromString("rwxr-xr-x");
    Path volume = Files.setPosixFilePermissions(Files.createTempDirectory(folder, "volume"), open);
    for (Map.Entry<String, String> file : files.entrySet()) {
      Files.setPosixFilePermissions(
          Files.writeString(volume.resolve(file.getKey()), file.getValue()), open);
    }
    return volume;
  }

  private JsonObject statefulSet() {
    return release.find("StatefulSet", "roost");
  }

  private static JsonObject podSpec(JsonObject owner) {
    return child(owner, "spec", "template", "spec");
  }

  private static JsonObject named(List<JsonObject> objects, String name) {
    return objects.stream()
        .filter(each -> text(each, "name").equals(name))
        .findFirst()
        .orElseThrow();
  }

  private static List<JsonObject> objects(JsonObject object, String field) {
    return items(object, field).map(JsonElement::getAsJsonObject).toList();
  }

  private static List<String> strings(JsonObject object, String field) {
    return items(object, field).map(JsonElement::getAsString).toList();
  }

  private static Stream<JsonElement> items(JsonObject object, String field) {
    return Stream.ofNullable(object.getAsJsonArray(field))
        .flatMap(array -> array.asList().stream());
  }

  private static Map<String, String> texts(JsonObject object) {
    var texts = new HashMap<String, String>();
    object.keySet().forEach(field -> texts.put(field, text(object, field)));
    return texts;
  }

  private static String docker(String... arguments) {
    Program.Ending ending =
        Program.run(
            Stream.concat(Stream.of("docker"), Stream.of(arguments)).toArray(String[]::new));
    assertEquals(0, ending.status(), ending.output());
    return ending.output();
  }
}
