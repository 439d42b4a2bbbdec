package dev.sluice.internal.worker;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.sluice.Backoff;
import dev.sluice.BlockingHandler;
import dev.sluice.JobState;
import dev.sluice.JobTimeoutException;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Outcome.Kind;
import dev.sluice.Worker;
import dev.sluice.internal.memory.MemoryStorage;
import dev.sluice.internal.store.StoredJob;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Real threads, and so real time. */
class BlockingHandlerTest {
  private static final JobType<Void> TASK = JobType.of("task").backoff(Backoff.fixed(ofHours(1)));
  private static final Duration PATIENCE = ofSeconds(20);

  private final MemoryStorage storage = new MemoryStorage();
  private final List<Node> nodes = new ArrayList<>();
  private final Semaphore started = new Semaphore(0);
  private final Semaphore mayReturn = new Semaphore(0);

  @AfterEach
  void close() {
    mayReturn.release(100);
    nodes.forEach(node -> node.sluice.close());
  }

  @Test
  void everyRunningJobHasAThread() {
    CountDownLatch all = new CountDownLatch(300);
    Node node =
        node(
            TASK,
            job -> {
              all.countDown();
              all.await();
            });
    node.enqueue(300, TASK.job());

    assertThat(drain(node, "*:300"))
        .hasSize(300)
        .allMatch(outcome -> outcome.kind() == Kind.SUCCEEDED);
  }

  @Test
  void itsCallsTakeEffectAtOnce() {
    JobType<Void> followUp = JobType.of("follow-up");
    Node node =
        node(
            TASK,
            job -> {
              job.checkpoint("page 2");
              job.progress(1, 4);
              job.enqueue(followUp.job().label(job.lastCheckpoint(String.class).orElseThrow()));
              job.snooze(ofHours(1));
            });
    long id = node.enqueue(TASK.job());

    assertThat(drain(node, "*")).map(Outcome::kind).containsExactly(Kind.SNOOZED);
    assertThat(node.job(id).progress().orElseThrow().total()).isEqualTo(4);
    assertThat(storage.unfinished().get(1).labels()).containsExactly("page 2");
  }

  @Test
  void aTimeoutInterruptsItAndShowsWhereItStood() {
    Node node = node(TASK.timeout(ofMillis(300)), job -> mayReturn.acquire());
    long id = node.enqueue(TASK.job());

    assertThat(drain(node, "*").get(0).error()).containsInstanceOf(JobTimeoutException.class);
    assertThat(node.job(id).error())
        .get()
        .asString()
        .contains("Suppressed: java.lang.InterruptedException");
  }

  @Test
  void aStopInterruptsItAndHandsItBack() throws InterruptedException {
    Node node =
        node(
            TASK,
            job -> {
              started.release();
              mayReturn.acquire();
            });
    long id = node.enqueue(TASK.job());
    Worker worker = node.sluice.worker("*");
    worker.run().subscribe();
    started.acquire();

    worker.stop(Duration.ZERO).block(PATIENCE);

    await().until(() -> node.job(id).state() == JobState.READY);
    assertThat(node.job(id).attempts()).isZero();
  }

  @Test
  void oneThatIgnoresAStopKeepsItsJobAndSlotAndHasSucceededIfItReturns()
      throws InterruptedException {
    Node node =
        node(
            TASK,
            job -> {
              started.release();
              mayReturn.acquireUninterruptibly();
            });
    List<Long> ids = node.enqueue(2, TASK.job());
    Worker worker = node.sluice.worker("*:1");
    worker.run().subscribe();
    started.acquire();

    worker.stop(Duration.ZERO).block(PATIENCE);
    assertThat(worker.cutShort()).containsExactly(ids.get(0));
    worker.run().subscribe();
    storage.advance(ofMinutes(2));
    assertThat(storage.unfinished())
        .map(StoredJob::state)
        .containsExactly(JobState.RUNNING, JobState.READY);
    mayReturn.release(2);

    await().until(() -> node.count(JobState.SUCCEEDED) == 2);
    assertThat(node.history(ids.get(0))).containsExactly(Kind.SUCCEEDED);
  }

  @Test
  void oneThatIgnoresItsTimeoutFailsOnlyWhenItReturns() throws InterruptedException {
    Node node =
        node(
            TASK.timeout(ofMinutes(1)),
            job -> {
              started.release();
              mayReturn.acquireUninterruptibly();
            });
    long id = node.enqueue(TASK.job());
    node.sluice.worker("*").run().subscribe();
    started.acquire();

    storage.advance(ofMinutes(2));
    assertThat(node.job(id).state()).isEqualTo(JobState.RUNNING);
    mayReturn.release();

    await().until(() -> node.history(id).equals(List.of(Kind.FAILED)));
  }

  private Node node(JobType<Void> type, BlockingHandler<Void> handler) {
    Node node = new Node(storage, builder -> builder.handleBlocking(type, handler));
    nodes.add(node);
    return node;
  }

  private static List<Outcome> drain(Node node, String pools) {
    return Objects.requireNonNull(node.sluice.worker(pools).drain().collectList().block(PATIENCE));
  }
}
