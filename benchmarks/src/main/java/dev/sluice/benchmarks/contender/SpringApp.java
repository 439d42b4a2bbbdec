package dev.sluice.benchmarks.contender;

import dev.sluice.Sluice;
import dev.sluice.benchmarks.contender.Messages.Open;
import dev.sluice.spring.SluiceAutoConfiguration;
import io.r2dbc.pool.ConnectionPool;
import io.r2dbc.pool.ConnectionPoolConfiguration;
import io.r2dbc.spi.ConnectionFactories;
import java.util.Map;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.core.env.MapPropertySource;
import org.springframework.r2dbc.connection.R2dbcTransactionManager;
import org.springframework.r2dbc.core.DatabaseClient;
import org.springframework.r2dbc.core.binding.BindMarkersFactory;
import org.springframework.transaction.reactive.TransactionalOperator;
import reactor.core.publisher.Mono;

/** An application that has Sluice from the starter, on a pool of Spring Boot's default size. */
final class SpringApp implements AutoCloseable {
  private static final int CONNECTIONS = 10;

  private final AnnotationConfigApplicationContext context =
      new AnnotationConfigApplicationContext();
  private final ConnectionPool pool;
  private final DatabaseClient client;
  private final TransactionalOperator transactions;
  private final Sluice sluice;

  SpringApp(Open open) {
    var driver = ConnectionFactories.get("r2dbc:" + open.url());
    pool =
        new ConnectionPool(
            ConnectionPoolConfiguration.builder(driver).maxSize(CONNECTIONS).build());
    // Spring would look the markers up in a spring.factories, of which the shaded jar has only one.
    var markers = BindMarkersFactory.indexed("$", 1);
    client = DatabaseClient.builder().connectionFactory(pool).bindMarkers(markers).build();
    transactions = TransactionalOperator.create(new R2dbcTransactionManager(pool));
    Map<String, Object> properties =
        Map.of("sluice.schema", open.schema(), "sluice.mode", "enqueue-only", "sluice.url", "");
    context
        .getEnvironment()
        .getPropertySources()
        .addFirst(new MapPropertySource("run", properties));
    context.getBeanFactory().registerSingleton("connectionFactory", pool);
    context.register(SluiceAutoConfiguration.class);
    context.refresh();
    sluice = context.getBean(Sluice.class);
  }

  Sluice sluice() {
    return sluice;
  }

  /** Runs an insert with one parameter, and then {@code more}, in one transaction. */
  Mono<Void> request(String insert, int number, Mono<?> more) {
    return transactions.transactional(client.sql(insert).bind(0, number).then().then(more).then());
  }

  @Override
  public void close() {
    context.close();
    pool.dispose();
  }
}
