package io.roostkv.dist;

import io.roostkv.testing.Program;
import org.testcontainers.DockerClientFactory;
import org.testcontainers.images.builder.ImageFromDockerfile;

/** The Dockerfile's image, built once for all tests, unless {@code -Droost.image} names one. */
final class Image {
  private static String name = System.getProperty("roost.image");

  private Image() {}

  static synchronized String name() {
    Program.require(DockerClientFactory.instance().isDockerAvailable(), "no Docker engine answers");
    if (name == null) {
      name =
          new ImageFromDockerfile("roost", false)
              .withDockerfile(Program.ROOT.resolve("Dockerfile"))
              .get();
    }
    return name;
  }
}
