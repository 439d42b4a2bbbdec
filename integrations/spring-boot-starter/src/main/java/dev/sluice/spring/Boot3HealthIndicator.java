package dev.sluice.spring;

import dev.sluice.Sluice;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.util.Map;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.support.BeanDefinitionRegistry;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.context.annotation.ImportBeanDefinitionRegistrar;
import org.springframework.core.type.AnnotationMetadata;
import org.springframework.util.ClassUtils;
import reactor.core.publisher.Mono;

/**
 * Registers the health indicator in Boot 3. It uses reflection, since the starter cannot be
 * compiled against two versions of Actuator.
 */
final class Boot3HealthIndicator implements ImportBeanDefinitionRegistrar {
  private static final String PACKAGE = "org.springframework.boot.actuate.health.";
  static final String INDICATOR = PACKAGE + "ReactiveHealthIndicator";

  private final BeanFactory beans;
  private final Class<?> indicator;
  private final Class<?> builder;

  Boot3HealthIndicator(BeanFactory beans, ClassLoader loader) {
    this.beans = beans;
    indicator = ClassUtils.resolveClassName(INDICATOR, loader);
    builder = ClassUtils.resolveClassName(PACKAGE + "Health$Builder", loader);
  }

  @Override
  public void registerBeanDefinitions(AnnotationMetadata source, BeanDefinitionRegistry registry) {
    if (!registry.containsBeanDefinition(SluiceHealthAutoConfiguration.BEAN)) {
      RootBeanDefinition definition = new RootBeanDefinition(indicator);
      definition.setInstanceSupplier(this::create);
      registry.registerBeanDefinition(SluiceHealthAutoConfiguration.BEAN, definition);
    }
  }

  private Object create() {
    SluiceHealth health =
        new SluiceHealth(beans.getBean(Sluice.class), beans.getBean(WorkerLifecycle.class));
    MethodHandle answer = MethodHandles.constant(Mono.class, health.report().map(this::toHealth));
    return MethodHandleProxies.asInterfaceInstance(indicator, answer);
  }

  private Object toHealth(SluiceHealth.Report report) {
    try {
      Object health = builder.getConstructor().newInstance();
      builder.getMethod("status", String.class).invoke(health, report.status());
      builder.getMethod("withDetails", Map.class).invoke(health, report.details());
      return builder.getMethod("build").invoke(health);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("This version of Actuator has another Health.Builder", e);
    }
  }
}
