package dev.sluice.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.spring.ReceiptsTest.Printer;
import dev.sluice.spring.ReceiptsTest.Receipts;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.test.context.SpringBootTest;

@SpringBootTest(classes = {Receipts.class, Printer.class})
@InMemorySluice(mode = Mode.INLINE)
class InlineReceiptsTest {
  @Test
  void aJobRunsAtEnqueue(@Autowired Receipts receipts, @Autowired Printer printer) {
    receipts.order(7).block();

    assertThat(printer.printed).containsExactly(7L);
  }
}
