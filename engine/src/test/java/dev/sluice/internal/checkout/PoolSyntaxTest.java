package dev.sluice.internal.checkout;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.sluice.internal.store.QueueSet;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PoolSyntaxTest {
  @Test
  void poolsHaveTheirOwnConcurrencyOrOneHundred() {
    List<PoolSyntax.Declared> pools = PoolSyntax.pools(" mail , sms : 200 ; + high,low ; * :1", "");

    assertThat(pools)
        .map(pool -> pool.selection().text())
        .containsExactly("mail,sms", "+high,low", "*");
    assertThat(pools).map(PoolSyntax.Declared::concurrency).containsExactly(200, 100, 1);
    assertThat(pools).map(pool -> pool.selection().ordered()).containsExactly(false, true, false);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          a,b        | b        | true
          a,b        | ab       | false
          -a,b       | b        | false
          -a,b       | c        | true
          -mail*     | mailbox  | false
          mail*      | mail     | true
          mail*      | email    | false
          *          | anything | true
          slow jobs  | slow jobs | true
          100%_почта | 100%_почта | true
          """)
  void aSelectionHoldsTheQueuesThatItNames(String text, String queue, boolean held) {
    assertThat(PoolSyntax.queues(text, "").queues().contains(queue)).isEqualTo(held);
  }

  @Test
  void thePrefixConfinesEveryPatternToItsEnvironment() {
    assertThat(PoolSyntax.queues("*", "test-").queues())
        .isEqualTo(new QueueSet(List.of("test-*"), List.of()));
    assertThat(PoolSyntax.queues("-a,b*", "test-").queues())
        .isEqualTo(new QueueSet(List.of("test-*"), List.of("test-a", "test-b*")));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          ''            | name is missing
          a,,b          | name is missing
          a;            | name is missing
          :5            | name is missing
          +             | name is missing
          a:0           | whole number
          a:-1          | whole number
          a:many        | whole number
          a:            | whole number
          a:2147483648  | whole number
          a:5,b:5       | separates pools
          a,-b          | start of a pool
          +-a           | start of a pool
          *mail         | ends a prefix
          -*            | every queue
          """)
  void aMistakeIsQuotedAndExplained(String text, String hint) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> PoolSyntax.pools(text, ""))
        .withMessageContainingAll("\"" + text + "\"", hint);
  }

  @Test
  void anErrorCarriesNeitherControlCharactersNorUnboundedText() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> PoolSyntax.pools("a\0b", ""))
        .withMessageContainingAll("a?b", "control characters");
    assertThatThrownBy(() -> PoolSyntax.pools("q".repeat(100_000), ""))
        .hasMessageContaining("at most 200")
        .message()
        .hasSizeLessThan(500);
  }

  @Test
  void aCheckoutTakesNoConcurrencyAndOnlyOnePool() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> PoolSyntax.queues("a:5", ""))
        .withMessageContaining("flatMap(Claim::perform, n)");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> PoolSyntax.queues("a;b", ""))
        .withMessageContaining("Sluice.worker");
  }
}
