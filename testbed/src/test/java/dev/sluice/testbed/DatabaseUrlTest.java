package dev.sluice.testbed;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DatabaseUrlTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "postgres://app:p%40ss+@db.example.com/shop?sslmode=require",
        "r2dbc:pool:postgresql://app:p%40ss%2B@db.example.com:5432/shop?sslmode=require",
        "jdbc:postgresql://db.example.com/shop?user=app&sslmode=require&password=p%40ss%2B"
      })
  void everySpellingNamesTheSameDatabase(String url) {
    assertThat(DatabaseUrl.parse(url))
        .isEqualTo(
            new DatabaseUrl("db.example.com", 5432, "shop", "app", "p@ss+", "sslmode=require"))
        .hasToString("db.example.com:5432/shop");
  }

  @Test
  void aBadUrlIsRefusedWithoutQuotingItsPassword() {
    assertThatThrownBy(() -> DatabaseUrl.parse("mysql://app:secret@db.example.com/shop"))
        .hasMessageContaining("write postgresql://")
        .hasMessageNotContaining("secret");
  }
}
