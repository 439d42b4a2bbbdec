package dev.sluice.spring;

import dev.sluice.jdbc.internal.JdbcConnection;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.BeanWrapper;
import org.springframework.beans.BeansException;
import org.springframework.beans.PropertyAccessorFactory;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.core.env.Environment;
import org.springframework.jdbc.datasource.ConnectionHolder;
import org.springframework.transaction.support.TransactionSynchronizationUtils;

/** The application's {@code DataSource}: where its database is, and its transactions. */
final class ApplicationDataSource {
  private static final Logger LOG = LoggerFactory.getLogger(ApplicationDataSource.class);
  private static final String POSTGRES = "jdbc:postgresql:";
  private static final Pattern FOR_CONNECTING = Pattern.compile("user|password|options|ssl\\w*");

  /** The bean, and each one that it passes its calls to. */
  private final List<DataSource> layers = new ArrayList<>();

  private ApplicationDataSource(DataSource bean) {
    Object layer = TransactionSynchronizationUtils.unwrapResourceIfNecessary(bean);
    while (layer instanceof DataSource source) {
      layers.add(source);
      layer = property(source, "targetDataSource");
    }
  }

  /** None if there is no such bean. */
  static Optional<ApplicationDataSource> find(BeanFactory beans) {
    ObjectProvider<DataSource> candidates = beans.getBeanProvider(DataSource.class);
    DataSource bean = candidates.getIfUnique();
    if (bean == null && candidates.stream().findAny().isPresent()) {
      throw new IllegalStateException(
          "Sluice found several DataSource beans; mark the one for its jobs @Primary, or set sluice.url");
    }
    return Optional.ofNullable(bean).map(ApplicationDataSource::new);
  }

  /**
   * A URL with the login, from the pool's own settings. Of a pool that hides them, as one inside a
   * tracing proxy does, a connection is asked.
   */
  String url(Environment environment) {
    Map<String, String> login = new LinkedHashMap<>();
    if (setting("dataSourceProperties", "connectionProperties") instanceof Map<?, ?> driver) {
      driver.forEach((name, value) -> login.put(name.toString(), value.toString()));
      login.keySet().removeIf(FOR_CONNECTING.asMatchPredicate().negate());
    }
    Object user = setting("username", "user");
    Object password = setting("password");
    String url = Objects.toString(setting("jdbcUrl", "url"), "");
    if (!url.startsWith(POSTGRES)) {
      try (Connection connection = layers.get(0).getConnection()) {
        DatabaseMetaData database = connection.getMetaData();
        url = Objects.toString(database.getURL(), "");
        user = database.getUserName();
        if (!url.startsWith(POSTGRES)) {
          throw new IllegalStateException(
              "Sluice keeps jobs in PostgreSQL, but the application's DataSource leads to "
                  + database.getDatabaseProductName()
                  + "; set sluice.url, or put @InMemorySluice on a test");
        }
      } catch (SQLException e) {
        throw new IllegalStateException(
            "Sluice could not ask the DataSource where its database is: " + e.getMessage(), e);
      }
    }
    if (password == null && !login.containsKey("password")) {
      password = environment.getProperty("spring.datasource.password");
    }
    login.putAll(user == null ? Map.of() : Map.of("user", user.toString()));
    login.putAll(password == null ? Map.of() : Map.of("password", password.toString()));
    return withDefaults(url, login);
  }

  /** As in the JDBC driver, the URL's own parameters win. They do so by coming last. */
  private static String withDefaults(String url, Map<String, String> defaults) {
    String[] parts = url.split("\\?", 2);
    StringJoiner query = new StringJoiner("&", parts[0] + "?", "");
    defaults.forEach(
        (name, value) -> query.add(name + "=" + URLEncoder.encode(value, StandardCharsets.UTF_8)));
    return query.add(parts.length == 1 ? "" : parts[1]).toString();
  }

  /** The transaction's connection; none if the transaction is another database's. */
  Optional<io.r2dbc.spi.Connection> connectionOf(ThreadTransaction transaction) {
    for (DataSource layer : layers) {
      if (transaction.resource(layer) instanceof ConnectionHolder holder) {
        JdbcConnection connection = new JdbcConnection(holder, holder::getConnection);
        // Spring also binds a connection that is merely used during another database's transaction.
        if (transaction.isOnThisThread() && connection.isAutoCommit()) {
          return Optional.empty();
        }
        transaction.ifFirstSeenAfterCommit(() -> commit(holder));
        return Optional.of(connection);
      }
    }
    return Optional.empty();
  }

  private static void commit(ConnectionHolder holder) {
    try {
      holder.getConnection().commit();
    } catch (SQLException e) {
      LOG.error("What Sluice wrote in afterCommit may be lost; write before the commit instead", e);
    }
  }

  private @Nullable Object setting(String... names) {
    return layers.stream()
        .flatMap(layer -> Stream.of(names).map(name -> property(layer, name)))
        .filter(Objects::nonNull)
        .findFirst()
        .orElse(null);
  }

  // Some pools throw rather than show their password.
  private static @Nullable Object property(DataSource source, String name) {
    BeanWrapper bean = PropertyAccessorFactory.forBeanPropertyAccess(source);
    try {
      return bean.isReadableProperty(name) ? bean.getPropertyValue(name) : null;
    } catch (BeansException hidden) {
      return null;
    }
  }
}
