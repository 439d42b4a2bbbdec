package dev.sluice.spring;

import dev.sluice.postgres.PostgresStore;
import io.r2dbc.spi.ConnectionFactory;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.core.env.Environment;
import org.springframework.r2dbc.connection.TransactionAwareConnectionFactoryProxy;
import org.springframework.util.ClassUtils;

/** Chooses the store's database, and which of the application's transactions it joins. */
record SpringStores(SluiceProperties properties, BeanFactory beans) {
  private static final Logger LOG = LoggerFactory.getLogger(SluiceAutoConfiguration.class);
  private static final String JOIN_DATA_SOURCE =
      "If a JDBC or JPA transaction is on the jobs' database, set sluice.join-data-source=true";

  PostgresStore.Builder builder() {
    String url = properties.url();
    ObjectProvider<ConnectionFactory> factories = beans.getBeanProvider(ConnectionFactory.class);
    boolean hasFactory = factories.stream().findAny().isPresent();
    if (url != null && !url.isBlank()) {
      return separate(url, hasFactory);
    }
    return hasFactory ? overFactory(factories) : besideDataSource();
  }

  /** Spring also reads the property from SLUICE_URL, which may be set for the command line. */
  private PostgresStore.Builder separate(String url, boolean hasFactory) {
    if (hasFactory) {
      LOG.warn(
          "sluice.url or SLUICE_URL is set, so an enqueue commits on its own, even in a"
              + " transaction that rolls back. Unset it to use the application's database");
    }
    String remedy =
        "Unset sluice.url and SLUICE_URL to keep jobs in the application's database. "
            + JOIN_DATA_SOURCE;
    return PostgresStore.builder(url)
        .transactions(new SpringTransactions(List.of(), dataSourceIfAsked(), remedy));
  }

  private PostgresStore.Builder overFactory(ObjectProvider<ConnectionFactory> candidates) {
    ConnectionFactory factory = candidates.getIfUnique();
    if (factory == null) {
      throw new IllegalStateException(
          "Sluice found several ConnectionFactory beans; mark one @Primary, or set sluice.url");
    }
    // The store finds the transaction itself, and its own statements must stay outside it.
    ConnectionFactory plain =
        factory instanceof TransactionAwareConnectionFactoryProxy proxy
            ? proxy.getTargetConnectionFactory()
            : factory;
    String remedy =
        "Use the transaction manager of the primary ConnectionFactory. " + JOIN_DATA_SOURCE;
    return PostgresStore.builder(plain)
        .transactions(new SpringTransactions(List.of(plain, factory), dataSourceIfAsked(), remedy));
  }

  private PostgresStore.Builder besideDataSource() {
    ApplicationDataSource source =
        dataSource()
            .orElseThrow(
                () ->
                    new IllegalStateException(
                        """
                        Sluice has no database. Do one of these:
                        - With JDBC or JPA (spring-boot-starter-jdbc or -data-jpa), set spring.datasource.url.
                        - With R2DBC (spring-boot-starter-data-r2dbc), set spring.r2dbc.url.
                        - For a database that holds only jobs, set sluice.url.
                        - On a test, put @InMemorySluice.
                        """));
    String remedy = "Use the JDBC or JPA transaction manager of the primary DataSource";
    return PostgresStore.builder(source.url(beans.getBean(Environment.class)))
        .transactions(new SpringTransactions(List.of(), source, remedy));
  }

  private @Nullable ApplicationDataSource dataSourceIfAsked() {
    if (!properties.joinDataSource()) {
      return null;
    }
    return dataSource()
        .orElseThrow(
            () ->
                new IllegalStateException(
                    "sluice.join-data-source is true, but the application has no DataSource; set"
                        + " spring.datasource.url, or remove the property"));
  }

  // A runtime image need not hold java.sql.
  private Optional<ApplicationDataSource> dataSource() {
    return ClassUtils.isPresent("javax.sql.DataSource", null)
        ? ApplicationDataSource.find(beans)
        : Optional.empty();
  }
}
