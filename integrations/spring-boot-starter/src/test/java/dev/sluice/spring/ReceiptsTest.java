package dev.sluice.spring;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.EnqueueResult;
import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.Worker;
import dev.sluice.spring.ReceiptsTest.Printer;
import dev.sluice.spring.ReceiptsTest.Receipts;
import dev.sluice.test.TestJobs;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.stereotype.Service;
import reactor.core.publisher.Mono;

/** An application's own test, as docs/spring.md quotes it. There is no database. */
@SpringBootTest(classes = {Receipts.class, Printer.class})
@InMemorySluice
class ReceiptsTest {
  @Autowired TestJobs jobs;
  @Autowired Sluice sluice;
  @Autowired Receipts receipts;
  @Autowired Printer printer;

  @BeforeEach
  void newPaper() {
    printer.printed.clear();
  }

  @Test
  void aJobRunsOnlyWhenTheTestSaysSo() {
    receipts.order(42).block();
    jobs.assertEnqueued(Receipts.RECEIPT.with(42L));

    jobs.runDue();
    assertThat(printer.printed).containsExactly(42L);
  }

  @RepeatedTest(2)
  void eachTestStartsWithNoJobs() {
    receipts.order(1).block();

    assertThat(sluice.jobs().count(JobFilter.all()).block()).isEqualTo(1);
    assertThat(sluice.workers()).noneMatch(Worker::isRunning);
    assertThat(jobs.performed()).isEmpty();
    assertThat(jobs.runDue()).hasSize(1);
  }

  @Service
  static class Receipts {
    static final JobType<Long> RECEIPT = JobType.of("receipt", Long.class).maxAttempts(5);

    @Autowired Sluice sluice;
    @Autowired Printer printer;

    Mono<EnqueueResult> order(long orderId) {
      return sluice.enqueue(RECEIPT.with(orderId));
    }

    @Handles("receipt")
    Mono<Void> print(long orderId) {
      return printer.print(orderId);
    }
  }

  static class Printer {
    final List<Long> printed = new CopyOnWriteArrayList<>();

    Mono<Void> print(long orderId) {
      return Mono.fromRunnable(() -> printed.add(orderId));
    }
  }
}
