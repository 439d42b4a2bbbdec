package dev.sluice.spring;

import java.lang.reflect.Method;
import java.util.Objects;
import org.reactivestreams.Publisher;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.boot.autoconfigure.AutoConfigureOrder;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.context.annotation.Bean;
import org.springframework.core.KotlinDetector;
import org.springframework.core.Ordered;
import org.springframework.transaction.TransactionManager;
import org.springframework.transaction.annotation.EnableTransactionManagement;
import org.springframework.transaction.interceptor.DefaultTransactionAttribute;
import org.springframework.transaction.interceptor.TransactionAttribute;
import org.springframework.transaction.interceptor.TransactionAttributeSource;
import org.springframework.transaction.interceptor.TransactionInterceptor;
import org.springframework.transaction.reactive.TransactionalOperator;
import org.springframework.transaction.support.TransactionTemplate;

/** Makes {@code @Transactional} work in an {@link InMemorySluice} test that has no database. */
@AutoConfigureOrder(Ordered.LOWEST_PRECEDENCE)
@ConditionalOnMissingBean(TransactionManager.class)
@EnableTransactionManagement(proxyTargetClass = true)
final class StandInTransactionsConfiguration {
  private static final String BLOCKING = "sluiceTransactionManager";
  private static final String REACTIVE = "sluiceReactiveTransactionManager";

  @Bean(BLOCKING)
  StandInTransactionManager sluiceTransactionManager() {
    return new StandInTransactionManager();
  }

  @Bean(REACTIVE)
  StandInReactiveTransactionManager sluiceReactiveTransactionManager() {
    return new StandInReactiveTransactionManager();
  }

  @Bean
  @ConditionalOnMissingBean
  TransactionTemplate sluiceTransactionTemplate(StandInTransactionManager manager) {
    return new TransactionTemplate(manager);
  }

  @Bean
  @ConditionalOnMissingBean
  TransactionalOperator sluiceTransactionalOperator(StandInReactiveTransactionManager manager) {
    return TransactionalOperator.create(manager);
  }

  /** Spring would not choose between two managers. It does follow a method's qualifier. */
  @Bean
  SmartInitializingSingleton sluiceTransactionManagerChoice(TransactionInterceptor interceptor) {
    TransactionAttributeSource annotations =
        Objects.requireNonNull(interceptor.getTransactionAttributeSource());
    return () ->
        interceptor.setTransactionAttributeSource(
            (method, owner) -> {
              TransactionAttribute found = annotations.getTransactionAttribute(method, owner);
              if (found instanceof DefaultTransactionAttribute attribute) {
                attribute.setQualifier(isReactive(method) ? REACTIVE : BLOCKING);
              }
              return found;
            });
  }

  private static boolean isReactive(Method method) {
    return Publisher.class.isAssignableFrom(method.getReturnType())
        || KotlinDetector.isSuspendingFunction(method)
        || method.getReturnType().getName().equals("kotlinx.coroutines.flow.Flow");
  }
}
