// Uses a cluster through ioredis. The argument is one node's port.
import assert from "node:assert/strict";
import { once } from "node:events";
import Redis from "ioredis";

const seeds = [{ host: "127.0.0.1", port: +process.argv[2] }];
const cluster = new Redis.Cluster(seeds, { scaleReads: "slave" });
const listener = new Redis.Cluster(seeds);
const keys = Array.from({ length: 200 }, (_, i) => "ioredis" + i);

await Promise.all(keys.map(key => cluster.set(key, key)));
assert.deepEqual(await Promise.all(keys.map(key => cluster.get(key))), keys);
assert.deepEqual(await cluster.multi().incr("{io}a").incr("{io}b").exec(), [[null, 1], [null, 1]]);

await listener.subscribe("ioredis");
const message = once(listener, "message");
await cluster.publish("ioredis", "hello");
assert.deepEqual(await message, ["ioredis", "hello"]);

cluster.disconnect();
listener.disconnect();
console.log("passed");
