// Graphile Worker as a contender. Messages.java describes the commands that it reads.
"use strict";
const readline = require("node:readline");
const { setTimeout: sleep } = require("node:timers/promises");
const { Logger, makeWorkerUtils, run } = require("graphile-worker");

const logger = new Logger(() => (level, message) => {
  if (level === "error") console.error(message);
});
const epochMicros = () => Math.round((performance.timeOrigin + performance.now()) * 1000);

const ORDER = { types: 20, priorities: 3, lines: 12 };
const batchesKeys = process.argv[2] === "newest";

// At some sizes of its table, PostgreSQL would read all of it for each batch that is claimed or
// deleted, which costs a third of the rate.
const PLANS = "-c enable_seqscan=off -c jit=off";

function bestSettings({ aim, concurrency, waitMillis }) {
  const batched = (localQueue) => ({ localQueue, completeJobBatchDelay: 0, failJobBatchDelay: 0 });
  switch (aim) {
    case "THROUGHPUT":
      return {
        concurrentJobs: waitMillis > 0 ? concurrency : 100,
        ...batched({ size: Math.max(concurrency, 2000) }),
      };
    case "ARRIVALS":
      // It fetches every 50 ms or so, where it would fetch for each notification.
      return {
        concurrentJobs: concurrency,
        pollInterval: 50,
        ...batched({ size: 2000, refetchDelay: { durationMs: 50, threshold: 1000 } }),
      };
    case "LATENCY":
      return { concurrentJobs: 24 };
    default:
      // A worker that finds its keys locked sleeps until the next poll.
      return aim === "KEYS" && batchesKeys
        ? { concurrentJobs: 24, pollInterval: 10, ...batched({ size: 500 }) }
        : { concurrentJobs: 24, pollInterval: 500 };
  }
}

const total = (lines) => lines.reduce((sum, line) => sum + line.quantity * line.cents, 0);

// As Order.java. It has no headers, and its named queues would run one job at a time.
function shopJob(n) {
  const lines = [];
  for (let i = 0; i < ORDER.lines; i++) {
    const article = 10000 + (((n % 90000) * 31 + i * 7919) % 90000);
    const title = `Cotton shirt no. ${article}`;
    const cents = Math.floor(article / 10);
    lines.push({ sku: `SKU-${article}`, title, quantity: 1 + (i % 3), cents });
  }
  const id = (Math.imul(n + 1, 0x9e3779b1) >>> 0).toString(16).padStart(8, "0");
  const payload = {
    n,
    email: `customer${n}@example.com`,
    address: `${1 + (n % 200)} Harbour Street, 20457 Hamburg, Germany`,
    lines,
    totalCents: total(lines),
    traceparent: `00-${id.repeat(4)}-${id.repeat(2)}-01`,
  };
  return { identifier: `shop${n % ORDER.types}`, priority: n % ORDER.priorities, payload };
}

class Round {
  runs = 0;
  committed = 0;
  beganAt = 0;
  committedAt = 0;
  timings = [];
  seen = Buffer.alloc(1024);
  onRun = () => {};

  async open({ url, schema }) {
    this.schema = schema;
    const options = `${url.includes("?") ? "&" : "?"}options=${encodeURIComponent(PLANS)}`;
    this.settings = { connectionString: url + options, schema, logger, maxPoolSize: 25 };
    this.producer = await makeWorkerUtils({ preset: { worker: this.settings } });
    await this.producer.migrate();
  }

  async fill({ kind, jobs, perCall, keys }) {
    this.isShop = kind === "SHOP";
    const start = performance.now();
    for (let first = 0; first < jobs; first += perCall) {
      const specs = [];
      for (let n = first; n < Math.min(jobs, first + perCall); n++) {
        const queueName = kind === "KEYED" ? `key${n % keys}` : undefined;
        specs.push(this.isShop ? shopJob(n) : { identifier: "plain", payload: { n }, queueName });
      }
      await this.producer.addJobs(specs);
    }
    return { jobs, seconds: (performance.now() - start) / 1000 };
  }

  async crowd({ call, callers, first, calls, millis }) {
    const start = performance.now();
    let jobs = 0;
    const caller = async () => {
      while (jobs < calls && performance.now() - start < millis) {
        const n = first + jobs++;
        await (call === "JOB" ? this.producer.addJob("plain", { n }) : this.request(call, n));
      }
    };
    await Promise.all(Array.from({ length: callers }, caller));
    return { jobs, seconds: (performance.now() - start) / 1000 };
  }

  // A transaction's job is added through SQL. Both statements are prepared.
  request(call, n) {
    return this.producer.withPgClient(async (client) => {
      const query = (name, text, value) => client.query({ name, text, values: [value] });
      await client.query("begin");
      await query("order", `insert into ${this.schema}.orders (n) values ($1)`, n);
      if (call === "ROW_AND_JOB") {
        await query("job", `select 1 from ${this.schema}.add_job('plain', $1)`, { n });
      }
      await client.query("commit");
    });
  }

  async work(work) {
    const plain = ({ n }) => {
      this.ran(n, work);
      return work.waitMillis > 0 ? sleep(work.waitMillis) : undefined;
    };
    const shop = ({ n, lines, totalCents }) => {
      if (total(lines) !== totalCents) throw new Error(`Order ${n} is not as it was enqueued`);
      this.ran(n, work);
    };
    const shopTasks = Array.from({ length: ORDER.types }, (_, type) => [`shop${type}`, shop]);
    this.beganAt = epochMicros();
    this.runner = await run({
      taskList: this.isShop ? Object.fromEntries(shopTasks) : { plain },
      crontab: "",
      noHandleSignals: true,
      preset: { worker: { ...this.settings, ...bestSettings(work) } },
    });
  }

  ran(n, { aim }) {
    if (aim === "LATENCY" || aim === "HANDOVER") {
      const now = performance.now();
      if (aim === "LATENCY" || this.runs > 0) this.timings.push(now - this.mark);
      this.mark = now;
      this.onRun();
    }
    if (n >> 3 >= this.seen.length) this.seen = Buffer.concat([this.seen], (n >> 2) + 1024);
    this.seen[n >> 3] |= 1 << (n & 7);
    this.runs++;
  }

  expect(jobs) {
    this.watchOutcomes(jobs);
  }

  // The clock stops at the start of the query that finds nothing, so the scan is not paid for.
  async watchOutcomes(jobs) {
    const unfinished = `select 1 from ${this.schema}._private_jobs limit 1`;
    const find = () => this.producer.withPgClient((client) => client.query(unfinished));
    let at;
    do {
      await sleep(5);
      at = epochMicros();
    } while (this.runs < jobs || (await find()).rowCount > 0);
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
