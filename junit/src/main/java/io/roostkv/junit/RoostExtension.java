package io.roostkv.junit;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionConfigurationException;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolver;
import org.junit.platform.commons.support.AnnotationSupport;

/**
 * Does what {@link EmbeddedRoost} promises. All its state is in JUnit's stores, so tests can run in
 * parallel.
 */
final class RoostExtension implements BeforeAllCallback, BeforeEachCallback, ParameterResolver {
  private static final ExtensionContext.Namespace NAMESPACE =
      ExtensionContext.Namespace.create(RoostExtension.class);

  /**
   * {@code scope} keeps a test from finding its class's server, as a store also searches its
   * parent.
   */
  private record Key(String scope, Object place) {}

  /** Makes what a constructor gets last for one test. */
  @Override
  public ExtensionContextScope getTestInstantiationExtensionContextScope(ExtensionContext root) {
    return ExtensionContextScope.TEST_METHOD;
  }

  @Override
  public void beforeAll(ExtensionContext context) throws IllegalAccessException {
    inject(context.getRequiredTestClass(), null, context);
    if (context.getTestInstance().isPresent()) {
      inject(context.getRequiredTestClass(), context.getRequiredTestInstance(), context);
    }
  }

  @Override
  public void beforeEach(ExtensionContext context) throws IllegalAccessException {
    for (Object instance : context.getRequiredTestInstances().getAllInstances()) {
      inject(instance.getClass(), instance, ownerOf(instance, context));
    }
  }

  @Override
  public boolean supportsParameter(ParameterContext parameter, ExtensionContext context) {
    return parameter.isAnnotated(EmbeddedRoost.class);
  }

  @Override
  public Object resolveParameter(ParameterContext parameter, ExtensionContext context) {
    EmbeddedRoost asked = parameter.findAnnotation(EmbeddedRoost.class).orElseThrow();
    Class<?> type = parameter.getParameter().getType();
    long equalBefore =
        Stream.of(parameter.getDeclaringExecutable().getParameters())
            .limit(parameter.getIndex())
            .filter(
                other ->
                    other.getType() == type
                        && Optional.of(asked)
                            .equals(AnnotationSupport.findAnnotation(other, EmbeddedRoost.class)))
            .count();
    return provide(context, List.of(type, asked, equalBefore), type, asked);
  }

  /** The outermost context in which this instance is used. */
  private static ExtensionContext ownerOf(Object instance, ExtensionContext context) {
    ExtensionContext owner = context;
    for (ExtensionContext outer = context; outer != null; outer = outer.getParent().orElse(null)) {
      if (outer.getTestInstances().stream()
          .flatMap(all -> all.getAllInstances().stream())
          .anyMatch(each -> each == instance)) {
        owner = outer;
      }
    }
    return owner;
  }

  /** Sets the fields of an instance, or without one the static fields. */
  private static void inject(Class<?> type, @Nullable Object instance, ExtensionContext context)
      throws IllegalAccessException {
    for (Field field :
        AnnotationSupport.findAnnotatedFields(
            type,
            EmbeddedRoost.class,
            each -> Modifier.isStatic(each.getModifiers()) == (instance == null))) {
      if (Modifier.isFinal(field.getModifiers())) {
        throw new ExtensionConfigurationException(
            "@EmbeddedRoost cannot set the final field " + field);
      }
      EmbeddedRoost asked =
          AnnotationSupport.findAnnotation(field, EmbeddedRoost.class).orElseThrow();
      // Test classes that inherit a static field all see one value, so it lasts until the last has
      // ended.
      boolean isShared = instance == null && field.getDeclaringClass() != type;
      field.setAccessible(true);
      field.set(
          instance, provide(isShared ? context.getRoot() : context, field, field.getType(), asked));
    }
  }

  @SuppressWarnings("deprecation") // Its successor is not in JUnit 5.
  private static Object provide(
      ExtensionContext context, Object place, Class<?> type, EmbeddedRoost asked) {
    Fixture fixture =
        context
            .getStore(NAMESPACE)
            .getOrComputeIfAbsent(
                new Key(context.getUniqueId(), place),
                key -> Fixture.start(type, asked),
                Fixture.class);
    return requireNonNull(fixture).value();
  }
}
