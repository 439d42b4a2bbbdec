package dev.sluice.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Sluice;
import dev.sluice.console.Dashboard;
import dev.sluice.test.InMemoryStore;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import org.apache.catalina.Globals;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.mock.web.MockHttpServletRequest;
import org.springframework.mock.web.MockHttpServletResponse;
import org.springframework.web.filter.ForwardedHeaderFilter;

/** With no login, only this machine gets in, and a header never makes a client local. */
class ServletDashboardHandlerTest {
  @AutoClose private final Sluice sluice = Sluice.builder(InMemoryStore.create()).build();
  private final ServletDashboardHandler handler =
      new ServletDashboardHandler(Dashboard.builder(sluice).build());
  private final MockHttpServletRequest request = new MockHttpServletRequest("GET", "/jobs");
  private final MockHttpServletResponse response = new MockHttpServletResponse();

  @BeforeEach
  void nameTheHost() {
    request.addHeader("Host", "localhost");
  }

  @ParameterizedTest
  @CsvSource({
    "127.0.0.1, 127.0.0.1, 200",
    "0:0:0:0:0:0:0:1, 0:0:0:0:0:0:0:1, 200",
    "203.0.113.9, 127.0.0.1, 403",
    "127.0.0.1, 192.0.2.1, 403",
    "localhost, 127.0.0.1, 403"
  })
  void bothEndsMustBeLoopback(String client, String arrivedAt, int status) throws IOException {
    request.setRemoteAddr(client);
    request.setLocalAddr(arrivedAt);

    handler.handleRequest(request, response);

    assertThat(response.getStatus()).isEqualTo(status);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {"X-Forwarded-For | 127.0.0.1, 203.0.113.9", "Forwarded | for=127.0.0.1"})
  void anAddressThatSpringTookFromAHeaderIsNotLocal(String header, String value) throws Exception {
    request.addHeader(header, value);

    new ForwardedHeaderFilter(header.equals("Forwarded"))
        .doFilter(
            request,
            response,
            (forwarded, out) -> handler.handleRequest((HttpServletRequest) forwarded, response));

    assertThat(response.getStatus()).isEqualTo(403);
  }

  @Test
  void norIsOneThatTomcatMayHaveTaken() throws IOException {
    request.setAttribute(Globals.REQUEST_FORWARDED_ATTRIBUTE, true);

    handler.handleRequest(request, response);

    assertThat(response.getStatus()).isEqualTo(403);
  }

  @Test
  void aBodyThatIsTooLargeIsRefused() throws IOException {
    request.setMethod("POST");
    request.setRequestURI("/api/jobs/1/cancel");
    request.setContent(new byte[100_000]);

    handler.handleRequest(request, response);

    assertThat(response.getStatus()).isEqualTo(413);
  }
}
