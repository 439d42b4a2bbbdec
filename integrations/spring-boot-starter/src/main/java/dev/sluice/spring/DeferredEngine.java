package dev.sluice.spring;

import dev.sluice.CronEntry;
import dev.sluice.FailureRule;
import dev.sluice.Interceptor;
import dev.sluice.JobStore;
import dev.sluice.Keyring;
import dev.sluice.Sluice;
import java.lang.annotation.Annotation;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.TargetSource;
import org.springframework.aop.framework.ProxyFactory;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import reactor.core.scheduler.Schedulers;
import tools.jackson.databind.json.JsonMapper;

/**
 * Builds the engine from the application's beans, once they all exist or at its first use. The
 * engine needs the handlers, and handlers often need the engine; a proxy breaks that circle.
 */
final class DeferredEngine implements TargetSource, SmartInitializingSingleton, DisposableBean {
  private final JobStore store;
  private final SluiceProperties properties;
  private final ConfigurableListableBeanFactory beans;
  private final List<BeanMethod<?>> methods = new ArrayList<>();
  private volatile @Nullable Sluice engine;
  private volatile boolean usable;

  DeferredEngine(
      JobStore store, SluiceProperties properties, ConfigurableListableBeanFactory beans) {
    JacksonVersions.requireFit();
    this.store = store;
    this.properties = properties;
    this.beans = beans;
  }

  Sluice proxy() {
    return ProxyFactory.getProxy(Sluice.class, this);
  }

  @Override
  public Class<?> getTargetClass() {
    return Sluice.class;
  }

  @Override
  public Sluice getTarget() {
    Sluice built = engine;
    // An event loop must not wait for the migration, which may need that loop.
    return built != null && (usable || Schedulers.isInNonBlockingThread()) ? built : buildOnce();
  }

  @Override
  public void afterSingletonsInstantiated() {
    getTarget();
    methods.forEach(BeanMethod::prepare);
  }

  @Override
  public void destroy() {
    Sluice built = engine;
    if (built != null) {
      built.close();
    }
  }

  /** Returns only once the migration has succeeded. */
  private synchronized Sluice buildOnce() {
    Sluice built = engine;
    if (built == null) {
      built = configure().build();
      engine = built;
    }
    if (!usable && properties.migrate()) {
      built.migrate().block();
    }
    usable = true;
    return built;
  }

  private Sluice.Builder configure() {
    Sluice.Builder builder = Sluice.builder(store);
    beans.getBeanProvider(JsonMapper.class).ifUnique(builder::mapper);
    beans.getBeanProvider(Keyring.class).ifAvailable(builder::keyring);
    properties.applyTo(builder);
    interceptors().forEach(builder::intercept);
    all(JobHandler.class).forEach(handler -> handler.addTo(builder));
    annotated(Handles.class).forEach(method -> new HandlerMethod(method).addTo(builder));
    all(CronEntry.class).forEach(builder::cron);
    all(FailureRule.class).forEach(builder::rule);
    all(SluiceCustomizer.class).forEach(customizer -> customizer.customize(builder));
    return builder;
  }

  /** Beans and methods share one order, so it is read from each bean and sorted here. */
  private Stream<Interceptor> interceptors() {
    record Placed(int order, Interceptor interceptor) {}
    Stream<Placed> fromBeans =
        beans.getBeansOfType(Interceptor.class).entrySet().stream()
            .map(bean -> new Placed(order(bean.getKey(), bean.getValue()), bean.getValue()));
    Stream<Placed> fromMethods =
        annotated(Intercepts.class).stream()
            .map(
                method ->
                    new Placed(InterceptorMethod.order(method), InterceptorMethod.adapt(method)));
    return Stream.concat(fromBeans, fromMethods)
        .sorted(Comparator.comparingInt(Placed::order))
        .map(Placed::interceptor);
  }

  private int order(String beanName, Object bean) {
    if (bean instanceof Ordered ordered) {
      return ordered.getOrder();
    }
    Order order = beans.findAnnotationOnBean(beanName, Order.class);
    return order == null ? Ordered.LOWEST_PRECEDENCE : order.value();
  }

  private <T extends Annotation> List<BeanMethod<T>> annotated(Class<T> annotation) {
    List<BeanMethod<T>> found = BeanMethod.find(beans, annotation);
    methods.addAll(found);
    return found;
  }

  private <T> Stream<T> all(Class<T> beanClass) {
    return beans.getBeanProvider(beanClass).orderedStream();
  }
}
