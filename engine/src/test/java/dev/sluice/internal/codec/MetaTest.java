package dev.sluice.internal.codec;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import java.time.ZoneId;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MetaTest {
  @Test
  void nothingIsStoredForAPlainJob() {
    assertThat(Meta.parse(null).withHeaders(Map.of()).toJson()).isNull();
  }

  @Test
  void everyFieldComesBack() {
    Instant tick = Instant.parse("2026-01-01T00:00:00Z");
    Meta meta =
        Meta.parse(
            Meta.EMPTY
                .withHidden()
                .withHeaders(Map.of("trace", "a"))
                .withLocale(Locale.CANADA_FRENCH)
                .withZone(ZoneId.of("Asia/Tokyo"))
                .withCronTick(tick)
                .toJson());
    assertThat(meta.hidden()).isTrue();
    assertThat(meta.headers()).isEqualTo(Map.of("trace", "a"));
    assertThat(meta.locale()).contains(Locale.CANADA_FRENCH);
    assertThat(meta.zone()).contains(ZoneId.of("Asia/Tokyo"));
    assertThat(meta.cronTick()).contains(tick);
  }

  @Test
  void aNewerVersionsFieldsSurviveAChange() {
    Meta meta = Meta.parse("{\"future\":[1.10]}");
    Meta changed = meta.withFailures(meta.failures().put("rule", 2));
    assertThat(changed.toJson()).isEqualTo("{\"future\":[1.10],\"failures\":{\"rule\":2}}");
    assertThat(changed.withFailures(changed.failures().removeAll()).toJson())
        .isEqualTo(meta.toJson());
    assertThat(changed.failures().get("rule").intValue()).isEqualTo(2);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "[]",
        "{",
        "7",
        "{\"hide\":\"yes\",\"headers\":{\"a\":1},\"locale\":1,\"zone\":\"Mars/Base\",\"tick\":\"soon\",\"failures\":[],\"context\":3}"
      })
  void aForeignShapeReadsAsAbsent(String json) {
    Meta meta = Meta.parse(json);
    assertThat(meta.hidden()).isFalse();
    assertThat(meta.headers()).isEmpty();
    assertThat(List.of(meta.locale(), meta.zone(), meta.cronTick())).allMatch(Optional::isEmpty);
    assertThat(meta.failures().size() + meta.propagated().size()).isZero();
  }
}
