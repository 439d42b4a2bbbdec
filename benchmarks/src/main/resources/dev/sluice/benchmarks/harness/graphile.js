// Graphile Worker as a contender. Messages.java describes the commands that it reads.
"use strict";
const readline = require("node:readline");
const { setTimeout: sleep } = require("node:timers/promises");
const { Logger, makeWorkerUtils, run } = require("graphile-worker");

const logger = new Logger(() => (level, message) => {
  if (level === "error") console.error(message);
});
const epochMicros = () => Math.round((performance.timeOrigin + performance.now()) * 1000);

// Batching is what makes it fast, but it adds latency and cannot serve named queues.
function bestSettings({ aim, concurrency, waitMillis }) {
  if (aim === "LATENCY") return { concurrentJobs: 24 };
  // A worker that finds its key locked sleeps until the next poll.
  if (aim !== "THROUGHPUT") return { concurrentJobs: 24, pollInterval: 500 };
  return {
    concurrentJobs: waitMillis > 0 ? concurrency : 24,
    localQueue: { size: concurrency },
    completeJobBatchDelay: 0,
    failJobBatchDelay: 0,
  };
}

class Round {
  runs = 0;
  committed = 0;
  beganAt = 0;
  committedAt = 0;
  timings = [];
  seen = Buffer.alloc(0);
  onRun = () => {};

  async open({ url, schema }) {
    this.schema = schema;
    this.settings = { connectionString: url, schema, logger, maxPoolSize: 25 };
    this.producer = await makeWorkerUtils({ preset: { worker: this.settings } });
    await this.producer.migrate();
  }

  async fill({ kind, jobs, perCall, keys }) {
    const start = performance.now();
    for (let first = 0; first < jobs; first += perCall) {
      const specs = [];
      for (let n = first; n < Math.min(jobs, first + perCall); n++) {
        const queueName = kind === "KEYED" ? `key${n % keys}` : undefined;
        specs.push({ identifier: "plain", payload: { n }, queueName });
      }
      await this.producer.addJobs(specs);
    }
    return { jobs, seconds: (performance.now() - start) / 1000 };
  }

  async crowd({ callers, millis }) {
    const start = performance.now();
    let jobs = 0;
    const caller = async () => {
      while (performance.now() - start < millis) await this.producer.addJob("plain", { n: jobs++ });
    };
    await Promise.all(Array.from({ length: callers }, caller));
    return { jobs, seconds: (performance.now() - start) / 1000 };
  }

  async work(work) {
    const plain = ({ n }) => {
      this.ran(n, work);
      return work.waitMillis > 0 ? sleep(work.waitMillis) : undefined;
    };
    this.seen = Buffer.alloc(Math.ceil(work.jobs / 8));
    this.beganAt = epochMicros();
    this.runner = await run({
      taskList: { plain },
      crontab: "",
      noHandleSignals: true,
      preset: { worker: { ...this.settings, ...bestSettings(work) } },
    });
  }

  ran(n, { aim, jobs }) {
    if (aim === "LATENCY" || aim === "HANDOVER") {
      const now = performance.now();
      if (aim === "LATENCY" || this.runs > 0) this.timings.push(now - this.mark);
      this.mark = now;
      this.onRun();
    }
    this.seen[n >> 3] |= 1 << (n & 7);
    if (++this.runs === jobs) this.watchOutcomes(jobs);
  }

  // The clock stops at the start of the query that finds nothing, so the scan is not paid for.
  async watchOutcomes(jobs) {
    const unfinished = `select 1 from ${this.schema}._private_jobs limit 1`;
    let at;
    do {
      await sleep(5);
      at = epochMicros();
    } while ((await this.producer.withPgClient((client) => client.query(unfinished))).rowCount > 0);
    this.committed = jobs;
    this.committedAt = at;
  }

  async probe({ jobs, pauseMillis }) {
    for (let n = 0; n < jobs; n++) {
      await sleep(pauseMillis);
      const started = new Promise((resolve) => (this.onRun = resolve));
      this.mark = performance.now();
      await Promise.all([started, this.producer.addJob("plain", { n })]);
    }
  }

  // Node does not say, and its one round of warm-up is enough.
  compiling() {
    return 0;
  }

  progress() {
    const { runs, committed, beganAt, committedAt } = this;
    return { runs, committed, beganAt, committedAt, threads: 0, timings: this.timings.splice(0) };
  }

  async close() {
    await this.runner?.stop();
    await this.producer.release();
    return { runs: this.runs, seenBase64: this.seen.toString("base64") };
  }
}

async function main() {
  require("node:events").defaultMaxListeners = 0;
  let round = new Round();
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const request = JSON.parse(line);
    if (request.command === "open") round = new Round();
    try {
      console.log(JSON.stringify({ reply: (await round[request.command](request.with)) ?? "done" }));
    } catch (error) {
      console.log(JSON.stringify({ error: String(error) }));
    }
  }
  process.exit(0);
}

main();
