package io.roostkv.spring;

import static java.util.Objects.requireNonNull;

import java.util.Optional;
import java.util.regex.Pattern;
import org.springframework.boot.autoconfigure.condition.ConditionOutcome;
import org.springframework.boot.autoconfigure.condition.SpringBootCondition;
import org.springframework.boot.cloud.CloudPlatform;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotatedTypeMetadata;

/**
 * Decides whether a server starts. A dependency can reach production by mistake, and an application
 * would then keep its data in memory without a word. So this needs a sign that the classes are run
 * from the folder in which they were built.
 */
final class OnServerWanted extends SpringBootCondition {
  // The output of Maven, Gradle, IntelliJ IDEA and Eclipse.
  private static final Pattern TEST_OUTPUT =
      Pattern.compile(
          "file:.*/(target/test-classes|build/classes/\\w+/\\w*[tT]est|out/test/[^/]+|bin/test)/");
  private static final Pattern MAIN_OUTPUT =
      Pattern.compile(
          "file:.*/(target/classes|build/classes/\\w+/main|out/production/[^/]+|bin/main)/");

  @Override
  public ConditionOutcome getMatchOutcome(
      ConditionContext context, AnnotatedTypeMetadata metadata) {
    var environment = (ConfigurableEnvironment) context.getEnvironment();
    Optional<Boolean> choice = choice(environment);
    if (choice.isPresent()) {
      return new ConditionOutcome(choice.get(), "roost.embedded.enabled is " + choice.get());
    }
    Optional<String> address = RedisProperties.namedAddress(environment);
    if (address.isPresent()) {
      return ConditionOutcome.noMatch("the application sets " + address.get());
    }
    ClassLoader loader = requireNonNull(context.getClassLoader());
    if (hasFolder(loader, TEST_OUTPUT)) {
      return ConditionOutcome.match("tests are on the class path");
    } else if (!hasFolder(loader, MAIN_OUTPUT)) {
      return ConditionOutcome.noMatch("the application does not run from a build's folder");
    } else if (Boolean.getBoolean("spring.aot.processing")) {
      return ConditionOutcome.noMatch(
          "ahead-of-time processing would take the server into production");
    } else if (environment.matchesProfiles("prod", "production")
        || CloudPlatform.getActive(environment) != null) {
      return ConditionOutcome.noMatch("a production profile or a cloud platform is active");
    }
    return ConditionOutcome.match("the application runs from a build's folder");
  }

  static Optional<Boolean> choice(Environment environment) {
    return Optional.ofNullable(environment.getProperty("roost.embedded.enabled", Boolean.class));
  }

  private static boolean hasFolder(ClassLoader loader, Pattern pattern) {
    return loader.resources("").anyMatch(root -> pattern.matcher(root.toString()).matches());
  }
}
