package dev.sluice.examples;

import static dev.sluice.examples.OrderFulfilment.FULFIL;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Sluice;
import dev.sluice.examples.OrderFulfilment.Order;
import dev.sluice.examples.OrderFulfilment.Parcel;
import dev.sluice.postgres.PostgresStore;
import dev.sluice.test.InMemoryStore;
import dev.sluice.test.TestJobs;
import dev.sluice.testbed.TestDatabase;
import java.time.Duration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class OrderFulfilmentTest {
  @Test
  void anOrderIsShippedOrRefundedAfterThreeDays() {
    OrderFulfilment shop = new OrderFulfilment(Duration.ofDays(3));
    Sluice sluice = Sluice.builder(InMemoryStore.create()).handle(FULFIL, shop::fulfil).build();
    TestJobs jobs = TestJobs.of(sluice);
    jobs.crashAfterEachEntry(true);

    sluice.enqueue(FULFIL.with(new Order("41", 990)).key("41")).block();
    sluice.enqueue(FULFIL.with(new Order("42", 990)).key("42")).block();
    jobs.runFor(Duration.ofDays(1));
    jobs.signal(FULFIL, "41", "shipped", new Parcel("P7"));
    jobs.runFor(Duration.ofDays(3));

    assertThat(shop.ledger)
        .containsExactly(
            "charged order 41",
            "charged order 42",
            "mailed about parcel P7",
            "refunded receipt R42");
    jobs.assertNothingEnqueued();
    assertThat(jobs.performed()).hasSize(4);
  }

  @Test
  @Tag("slow")
  void customersFollowTheirOrdersOverHttp() {
    try (PostgresStore store =
        PostgresStore.builder(TestDatabase.url()).schema(TestDatabase.newSchema()).build()) {
      assertThat(OrderFulfilment.run(store, Duration.ofSeconds(2)))
          .containsSubsequence(
              "POST /orders/41: 201",
              "POST /orders/41: 200",
              "POST /orders/41/shipped/P7: 202",
              "/orders/41/events data: shipped",
              "/orders/42/events data: waiting",
              "/orders/42/events data: refunded")
          .endsWith(
              "charged order 41",
              "mailed about parcel P7",
              "charged order 42",
              "refunded receipt R42");
    }
  }
}
