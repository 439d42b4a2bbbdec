package dev.sluice.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.test.InMemoryStore;
import dev.sluice.testbed.TestDatabase;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.slf4j.MDC;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.test.context.FilteredClassLoader;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.boot.test.context.runner.ReactiveWebApplicationContextRunner;
import org.springframework.boot.test.web.server.LocalServerPort;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.security.config.Customizer;
import org.springframework.security.config.web.server.ServerHttpSecurity;
import org.springframework.security.core.userdetails.MapReactiveUserDetailsService;
import org.springframework.security.core.userdetails.User;
import org.springframework.security.web.server.SecurityWebFilterChain;
import org.springframework.test.context.DynamicPropertyRegistry;
import org.springframework.test.context.DynamicPropertySource;
import org.springframework.test.web.reactive.server.EntityExchangeResult;
import org.springframework.test.web.reactive.server.WebTestClient;
import org.springframework.util.LinkedMultiValueMap;
import org.springframework.util.MultiValueMap;
import org.springframework.web.reactive.config.EnableWebFlux;
import org.springframework.web.reactive.function.BodyInserters;
import org.springframework.web.util.HtmlUtils;
import tools.jackson.databind.JsonNode;

/** The dashboard, health and metrics of a whole application, under a base path. */
@SpringBootTest(
    classes = WebApplicationTest.Secured.class,
    webEnvironment = SpringBootTest.WebEnvironment.RANDOM_PORT,
    properties = {
      "server.address=127.0.0.1",
      "spring.main.web-application-type=reactive",
      "spring.autoconfigure.exclude=org.springframework.boot.tomcat.autoconfigure.reactive.TomcatReactiveWebServerAutoConfiguration",
      "spring.webflux.base-path=/shop",
      "sluice.mode=enqueue-only",
      "sluice.dashboard.enabled=true",
      "sluice.dashboard.path=/admin/jobs",
      "management.endpoint.health.show-components=always"
    })
@Tag("slow")
class WebApplicationTest {
  private static final String SCHEMA = TestDatabase.newSchema();
  private static final JobType<Void> TASK = JobType.of("task");

  private final ReactiveWebApplicationContextRunner plain =
      new ReactiveWebApplicationContextRunner()
          .withConfiguration(
              AutoConfigurations.of(
                  SluiceAutoConfiguration.class, SluiceDashboardAutoConfiguration.class))
          .withUserConfiguration(PlainWebFlux.class)
          .withBean(InMemoryStore.class, InMemoryStore::create);

  @LocalServerPort int port;
  @Autowired Sluice sluice;
  @Autowired MeterRegistry meters;

  @DynamicPropertySource
  static void database(DynamicPropertyRegistry properties) {
    properties.add("spring.r2dbc.url", () -> Databases.r2dbc(TestDatabase.url()));
    properties.add("sluice.schema", () -> SCHEMA);
  }

  @Test
  void onlyTheRoleGetsInThoughTheApplicationLetsEveryoneBy() {
    client().get().uri("/shop/admin/jobs/jobs").exchange().expectStatus().isForbidden();
    as("customer").get().uri("/shop/admin/jobs/jobs").exchange().expectStatus().isForbidden();
    as("admin").get().uri("/shop/admin/jobs/jobs").exchange().expectStatus().isOk();
  }

  @Test
  void aFormCarriesTheCsrfTokenAndIsRefusedWithoutIt() {
    long id = sluice.enqueue(TASK.job().queue("unworked")).block().id();
    EntityExchangeResult<String> page =
        as("admin")
            .get()
            .uri("/shop/admin/jobs/jobs/" + id)
            .exchange()
            .expectBody(String.class)
            .returnResult();
    String session = page.getResponseCookies().getFirst("SESSION").getValue();
    String forged = page.getResponseBody().replace("name=\"_csrf\"", "name=\"other\"");

    submitCancel(forged, session).expectStatus().isForbidden();
    String question =
        submitCancel(page.getResponseBody(), session)
            .expectBody(String.class)
            .returnResult()
            .getResponseBody();
    assertThat(sluice.jobs().find(id).block().state()).isEqualTo(JobState.READY);

    submitCancel(question, session).expectHeader().valueMatches("Location", "/shop/admin/jobs/.*");
    assertThat(sluice.jobs().find(id).block().state()).isEqualTo(JobState.CANCELLED);
  }

  @Test
  void actuatorReportsSluicesHealth() {
    assertThat(
            client()
                .get()
                .uri("/shop/actuator/health")
                .exchange()
                .expectBody(JsonNode.class)
                .returnResult()
                .getResponseBody()
                .at("/components/sluice/status")
                .asString())
        .isEqualTo("UP");
  }

  @Test
  void metricsTracesAndLogContextNeedNoSetUp() {
    long id = sluice.enqueue(TASK.job()).block().id();

    sluice.worker("default").drain().blockLast();

    assertThat(sluice.jobs().find(id).block().result(String.class)).contains(Long.toString(id));
    await()
        .ignoreExceptions()
        .until(
            () ->
                meters
                            .get("sluice.jobs.outcomes")
                            .tags("outcome", "succeeded", "queue", "default")
                            .counter()
                            .count()
                        == 1
                    && meters.get("sluice.attempt").timer().count() == 1);
  }

  @Test
  void theDashboardIsOffByDefault() {
    plain.run(context -> get(context, "/sluice/jobs").expectStatus().isNotFound());
  }

  @Test
  void withoutSpringSecurityItRefusesOtherMachinesUntilItHasALogin() {
    ReactiveWebApplicationContextRunner insecure =
        plain
            .withPropertyValues("sluice.dashboard.enabled=true")
            .withClassLoader(new FilteredClassLoader("org.springframework.security"));

    insecure.run(context -> get(context, "/sluice/jobs").expectStatus().isForbidden());
    insecure
        .withBean(DashboardCustomizer.class, () -> builder -> builder.basicAuth("admin", "secret"))
        .run(context -> get(context, "/sluice/jobs").expectStatus().isOk());
  }

  @Test
  void enablingItWithoutTheConsoleSaysWhatToAdd() {
    plain
        .withPropertyValues("sluice.dashboard.enabled=true")
        .withClassLoader(new FilteredClassLoader("dev.sluice.console"))
        .run(
            context ->
                assertThat(context.getStartupFailure())
                    .hasStackTraceContaining("dev.sluice:sluice-console"));
  }

  private static WebTestClient.ResponseSpec get(ApplicationContext context, String path) {
    return WebTestClient.bindToApplicationContext(context)
        .build()
        .get()
        .uri(path)
        .headers(headers -> headers.setBasicAuth("admin", "secret"))
        .exchange();
  }

  /** Sends the page's cancel form with its hidden fields, as a browser does. */
  private WebTestClient.ResponseSpec submitCancel(String page, String session) {
    Matcher form = Pattern.compile("(?s)action=\"([^\"]*/cancel)\"(.*?)</form>").matcher(page);
    assertThat(form.find()).as("a cancel form in %s", page).isTrue();
    MultiValueMap<String, String> fields = new LinkedMultiValueMap<>();
    Pattern.compile("name=\"([^\"]+)\" value=\"([^\"]*)\"")
        .matcher(form.group(2))
        .results()
        .forEach(field -> fields.add(field.group(1), HtmlUtils.htmlUnescape(field.group(2))));
    return as("admin")
        .post()
        .uri(HtmlUtils.htmlUnescape(form.group(1)))
        .cookie("SESSION", session)
        .header("Origin", "http://127.0.0.1:" + port)
        .body(BodyInserters.fromFormData(fields))
        .exchange();
  }

  private WebTestClient as(String user) {
    return client()
        .mutate()
        .defaultHeaders(headers -> headers.setBasicAuth(user, "secret"))
        .build();
  }

  private WebTestClient client() {
    return WebTestClient.bindToServer()
        .baseUrl("http://127.0.0.1:" + port)
        .responseTimeout(Duration.ofSeconds(30))
        .build();
  }

  @EnableWebFlux
  static class PlainWebFlux {}

  @Configuration(proxyBeanMethods = false)
  @EnableAutoConfiguration
  static class Secured {
    @Bean
    SecurityWebFilterChain letsEveryoneBy(ServerHttpSecurity http) {
      return http.authorizeExchange(all -> all.anyExchange().permitAll())
          .httpBasic(Customizer.withDefaults())
          .build();
    }

    @Bean
    MapReactiveUserDetailsService users() {
      return new MapReactiveUserDetailsService(
          User.withUsername("admin").password("{noop}secret").roles("ADMIN").build(),
          User.withUsername("customer").password("{noop}secret").roles("USER").build());
    }

    @Bean
    JobHandler task() {
      return JobHandler.blocking(TASK, job -> job.result(MDC.get("job.id")));
    }
  }
}
