package dev.sluice.internal.perform;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.URI;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LinksTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          https://example.com      | /users/7?tab=a#top | https://example.com/users/7?tab=a#top
          https://example.com/app/ | users              | https://example.com/app/users
          https://example.com/app  | //example.org/x    | https://example.com/app/example.org/x
          https://example.com      | a b/é%20c%         | https://example.com/a%20b/%C3%A9%20c%25
          """)
  void aLinkStaysUnderTheBase(URI base, String path, String link) {
    assertThat(Links.under(base, path)).hasToString(link);
  }

  @Test
  void withNoBaseTheErrorNamesTheSetting() {
    assertThatThrownBy(() -> Links.under(null, "/")).hasMessageContaining("Sluice.Builder.baseUrl");
  }
}
