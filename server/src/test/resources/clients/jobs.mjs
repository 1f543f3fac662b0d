// Runs BullMQ jobs against the server on the port that is given.
import assert from "node:assert/strict";
import { FlowProducer, Queue, QueueEvents, Worker } from "bullmq";

const connection = { host: "127.0.0.1", port: Number(process.argv[2]) };
const queue = new Queue("orders", { connection });
const events = new QueueEvents("orders", { connection });
const flows = new FlowProducer({ connection });
await events.waitUntilReady();

const ran = [];
const handlers = {
  rank: (job) => job.data.priority,
  late: (job) => Date.now() - job.timestamp,
  flaky: (job) => {
    if (job.attemptsMade < 2) throw new Error("not yet");
    return job.attemptsMade;
  },
  broken: () => {
    throw new Error("never");
  },
  part: async (job) => {
    await job.updateProgress(50);
    return job.data.price;
  },
  total: async (job) => Object.values(await job.getChildrenValues()).reduce((a, b) => a + b),
};
const progress = [];
events.on("progress", ({ data }) => progress.push(data));

// These wait together, so that the worker finds them all.
const ranked = await queue.addBulk(
  [5, 1, 9, 3].map((priority) => ({ name: "rank", data: { priority }, opts: { priority } })),
);
const worker = new Worker(
  "orders",
  async (job) => {
    const result = await handlers[job.name](job);
    ran.push(result);
    return result;
  },
  { connection },
);
const finished = (job) => job.waitUntilFinished(events, 60_000);

await Promise.all(ranked.map(finished));
assert.deepEqual(ran, [1, 3, 5, 9]);
assert.ok((await finished(await queue.add("late", {}, { delay: 300 }))) >= 300);
assert.equal(await finished(await queue.add("flaky", {}, { attempts: 3, backoff: 50 })), 2);
await assert.rejects(finished(await queue.add("broken", {}, { attempts: 2 })), /never/);

const flow = await flows.add({
  name: "total",
  queueName: "orders",
  children: [3, 4, 5].map((price) => ({ name: "part", queueName: "orders", data: { price } })),
});
assert.equal(await finished(flow.job), 12);
assert.deepEqual(progress, [50, 50, 50]);
assert.deepEqual(await queue.getJobCounts("completed", "failed", "wait", "delayed"), {
  completed: 10,
  failed: 1,
  wait: 0,
  delayed: 0,
});

await Promise.all([worker, queue, events, flows].map((each) => each.close()));
console.log("passed");
