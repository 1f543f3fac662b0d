package io.roostkv.junit;

import static java.util.Objects.requireNonNull;

import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionConfigurationException;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolver;
import org.junit.jupiter.api.extension.TestInstanceFactoryContext;
import org.junit.jupiter.api.extension.TestInstancePreConstructCallback;
import org.junit.jupiter.api.extension.TestInstances;
import org.junit.platform.commons.support.AnnotationSupport;

/**
 * Does what {@link EmbeddedRoost} promises. All its state is in JUnit's stores, so tests can run in
 * parallel.
 */
final class RoostExtension
    implements TestInstancePreConstructCallback,
        BeforeAllCallback,
        BeforeEachCallback,
        ParameterResolver {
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

  /**
   * A class's only instance is made before {@link #beforeAll}, and Spring may then read static
   * fields.
   */
  @Override
  public void preConstructTestInstance(
      TestInstanceFactoryContext instance, ExtensionContext context) throws IllegalAccessException {
    if (context.getTestMethod().isEmpty()) {
      inject(context.getRequiredTestClass(), null, context);
    }
  }

  @Override
  public void beforeAll(ExtensionContext context) throws IllegalAccessException {
    inject(context.getRequiredTestClass(), null, context);
    beforeEach(context);
  }

  @Override
  public void beforeEach(ExtensionContext context) throws IllegalAccessException {
    for (Object instance : instancesIn(context)) {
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
    return provide(context, List.of(type, asked, equalBefore), () -> Fixture.start(type, asked));
  }

  private static List<Object> instancesIn(ExtensionContext context) {
    return context.getTestInstances().map(TestInstances::getAllInstances).orElse(List.of());
  }

  /** The outermost context in which this instance is used. */
  private static ExtensionContext ownerOf(Object instance, ExtensionContext context) {
    ExtensionContext owner = context;
    for (ExtensionContext outer = context; outer != null; outer = outer.getParent().orElse(null)) {
      if (instancesIn(outer).stream().anyMatch(each -> each == instance)) {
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
      Supplier<Fixture> start = () -> Fixture.start(field.getType(), asked);
      field.setAccessible(true);
      field.set(
          instance,
          provide(
              context,
              field,
              instance != null
                  ? start
                  : stored(
                          context.getRoot(),
                          field,
                          SharedFixture.class,
                          () -> new SharedFixture(start))
                      ::lease));
    }
  }

  private static Object provide(ExtensionContext context, Object place, Supplier<Fixture> start) {
    return stored(context, new Key(context.getUniqueId(), place), Fixture.class, start).value();
  }

  @SuppressWarnings("deprecation") // Its successor is not in JUnit 5.
  private static <T> T stored(
      ExtensionContext context, Object key, Class<T> type, Supplier<T> make) {
    return requireNonNull(
        context.getStore(NAMESPACE).getOrComputeIfAbsent(key, any -> make.get(), type));
  }
}
