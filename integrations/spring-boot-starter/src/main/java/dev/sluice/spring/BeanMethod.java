package dev.sluice.spring;

import java.lang.annotation.Annotation;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.autoproxy.AutoProxyUtils;
import org.springframework.aop.scope.ScopedProxyUtils;
import org.springframework.aop.support.AopUtils;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.core.MethodIntrospector;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.core.annotation.AnnotationUtils;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/**
 * An annotated method of a bean. It is found by the bean's class, without creating the bean, so the
 * bean may use the engine while it is being initialised.
 */
record BeanMethod<T extends Annotation>(
    ConfigurableListableBeanFactory beans,
    String beanName,
    Class<?> beanClass,
    Method method,
    T annotation) {

  static <T extends Annotation> List<BeanMethod<T>> find(
      ConfigurableListableBeanFactory beans, Class<T> annotation) {
    List<BeanMethod<T>> found = new ArrayList<>();
    for (String name : beans.getBeanNamesForType(Object.class, true, false)) {
      Class<?> target = AutoProxyUtils.determineTargetClass(beans, name);
      if (target == null
          || ScopedProxyUtils.isScopedTarget(name)
          || !AnnotationUtils.isCandidateClass(target, annotation)) {
        continue;
      }
      Class<?> beanClass = ClassUtils.getUserClass(target);
      MethodIntrospector.MetadataLookup<T> lookup =
          method -> AnnotatedElementUtils.findMergedAnnotation(method, annotation);
      MethodIntrospector.selectMethods(beanClass, lookup).entrySet().stream()
          .sorted(Comparator.comparing(entry -> entry.getKey().toString()))
          .map(entry -> new BeanMethod<>(beans, name, beanClass, entry.getKey(), entry.getValue()))
          .forEach(found::add);
    }
    return found;
  }

  /** Creates a lazy bean now, where that may block, and checks that its proxy has the method. */
  void prepare() {
    Object bean = beans.getBean(beanName);
    if (AopUtils.isCglibProxy(bean) && Modifier.isFinal(method.getModifiers())) {
      throw mistake("is final, so the bean's proxy cannot pass it on; remove \"final\"");
    }
    invocableOn(bean);
  }

  /** Calls the method, and throws what it throws, unwrapped, for failure rules to match. */
  @Nullable Object call(@Nullable Object... arguments) throws Exception {
    Object bean = beans.getBean(beanName);
    try {
      return invocableOn(bean).invoke(bean, arguments);
    } catch (InvocationTargetException wrapper) {
      ReflectionUtils.rethrowException(wrapper.getTargetException());
      throw wrapper;
    }
  }

  IllegalStateException mistake(String what) {
    return new IllegalStateException(
        "@%s method %s.%s %s"
            .formatted(
                annotation.annotationType().getSimpleName(),
                beanClass.getName(),
                method.getName(),
                what));
  }

  private Method invocableOn(Object bean) {
    Method invocable = AopUtils.selectInvocableMethod(method, bean.getClass());
    invocable.setAccessible(true);
    return invocable;
  }
}
