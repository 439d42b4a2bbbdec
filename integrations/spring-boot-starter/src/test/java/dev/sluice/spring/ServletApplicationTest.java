package dev.sluice.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobState;
import dev.sluice.JobType;
import dev.sluice.Sluice;
import java.net.CookieManager;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.charset.StandardCharsets;
import java.util.Base64;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.boot.test.web.server.LocalServerPort;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.security.config.Customizer;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.core.userdetails.User;
import org.springframework.security.provisioning.InMemoryUserDetailsManager;
import org.springframework.security.web.SecurityFilterChain;
import org.springframework.web.util.HtmlUtils;

/** The dashboard and health in Tomcat and Spring MVC, under a context path and a servlet path. */
@SpringBootTest(
    classes = ServletApplicationTest.Secured.class,
    webEnvironment = SpringBootTest.WebEnvironment.RANDOM_PORT,
    properties = {
      "server.address=127.0.0.1",
      "server.servlet.context-path=/shop",
      "spring.mvc.servlet.path=/web",
      "spring.autoconfigure.exclude=org.springframework.boot.r2dbc.autoconfigure.R2dbcAutoConfiguration",
      "sluice.dashboard.enabled=true",
      "management.endpoint.health.show-components=always"
    })
@InMemorySluice
@Tag("slow")
class ServletApplicationTest {
  private static final JobType<Void> TASK = JobType.of("task");

  private final HttpClient browser =
      HttpClient.newBuilder().cookieHandler(new CookieManager()).build();
  @LocalServerPort int port;
  @Autowired Sluice sluice;

  @Test
  void onlyTheRoleGetsInThoughTheApplicationLetsEveryoneBy() throws Exception {
    assertThat(send(to("/shop/web/sluice/jobs")).statusCode()).isEqualTo(403);
    assertThat(send(as("customer", "/shop/web/sluice/jobs")).statusCode()).isEqualTo(403);

    HttpResponse<String> page = send(as("admin", "/shop/web/sluice/jobs"));
    assertThat(page.statusCode()).isEqualTo(200);
    assertThat(page.body()).contains("href=\"/shop/web/sluice/");
    assertThat(page.headers().firstValue("Content-Security-Policy")).isPresent();
  }

  @Test
  void aFormNeedsItsCsrfTokenAndItsOriginAndTakesNothingFromTheQuery() throws Exception {
    long id = sluice.enqueue(TASK.job()).block().id();
    long other = sluice.enqueue(TASK.job()).block().id();
    String page = send(as("admin", "/shop/web/sluice/jobs/" + id)).body();

    assertThat(send(cancel(page.replace("\"_csrf\"", "\"other\""), "")).statusCode())
        .isEqualTo(403);
    String question = send(cancel(page, "")).body();
    assertThat(send(cancel(question, "").header("Origin", "http://example.com")).statusCode())
        .isEqualTo(403);
    assertThat(sluice.jobs().find(id).block().state()).isEqualTo(JobState.READY);

    assertThat(send(cancel(question, "?id=" + other)).statusCode()).isEqualTo(303);
    assertThat(sluice.jobs().find(id).block().state()).isEqualTo(JobState.CANCELLED);
    assertThat(sluice.jobs().find(other).block().state()).isEqualTo(JobState.READY);
  }

  @Test
  void aProbeNeedsNoLoginAndStartsNoSession() throws Exception {
    HttpResponse<String> probe = send(to("/shop/web/sluice/status"));

    assertThat(probe.statusCode()).isEqualTo(200);
    assertThat(probe.headers().firstValue("Set-Cookie")).isEmpty();
  }

  @Test
  void actuatorReportsSluicesHealth() throws Exception {
    assertThat(send(to("/shop/web/actuator/health")).body())
        .contains("\"sluice\":{\"status\":\"UP\"}");
  }

  /** The page's cancel form with its hidden fields, as a browser sends it. */
  private HttpRequest.Builder cancel(String page, String query) {
    Matcher form = Pattern.compile("(?s)action=\"([^\"]*/cancel)\"(.*?)</form>").matcher(page);
    assertThat(form.find()).as("a cancel form in %s", page).isTrue();
    String fields =
        Pattern.compile("name=\"([^\"]+)\" value=\"([^\"]*)\"")
            .matcher(form.group(2))
            .results()
            .map(
                field ->
                    field.group(1)
                        + "="
                        + URLEncoder.encode(
                            HtmlUtils.htmlUnescape(field.group(2)), StandardCharsets.UTF_8))
            .collect(Collectors.joining("&"));
    return as("admin", HtmlUtils.htmlUnescape(form.group(1)) + query)
        .header("Content-Type", "application/x-www-form-urlencoded")
        .POST(HttpRequest.BodyPublishers.ofString(fields));
  }

  private HttpRequest.Builder as(String user, String path) {
    byte[] login = (user + ":secret").getBytes(StandardCharsets.UTF_8);
    return to(path).header("Authorization", "Basic " + Base64.getEncoder().encodeToString(login));
  }

  private HttpRequest.Builder to(String path) {
    return HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path));
  }

  private HttpResponse<String> send(HttpRequest.Builder request) throws Exception {
    return browser.send(request.build(), HttpResponse.BodyHandlers.ofString());
  }

  @Configuration(proxyBeanMethods = false)
  @EnableAutoConfiguration
  static class Secured {
    @Bean
    SecurityFilterChain letsEveryoneBy(HttpSecurity http) {
      return http.authorizeHttpRequests(all -> all.anyRequest().permitAll())
          .httpBasic(Customizer.withDefaults())
          .build();
    }

    @Bean
    InMemoryUserDetailsManager users() {
      return new InMemoryUserDetailsManager(
          User.withUsername("admin").password("{noop}secret").roles("ADMIN").build(),
          User.withUsername("customer").password("{noop}secret").roles("USER").build());
    }
  }
}
