// Uses a server as an application would, through ioredis and node-redis on their default settings.
import { deepEqual, equal } from "node:assert/strict";
import Redis from "ioredis";
import { createClient } from "redis";

const url = `redis://127.0.0.1:${process.argv[2]}`;
const io = new Redis(url);
const node = await createClient({ url }).connect();

await io.set("k", "é", "EX", 100);
equal(await node.get("k"), "é");
await node.hSet("session", { user: "ada" });
deepEqual(await io.hgetall("session"), { user: "ada" });
deepEqual(await io.multi().incr("n").sadd("s", 1, 2).exec(), [[null, 1], [null, 2]]);
deepEqual(await node.multi().incr("n").sMembers("s").exec(), [2, ["1", "2"]]);
equal(await node.bf.add("filter", "x"), true);
equal((await node.clientInfo()).db, 0);
deepEqual((await io.scanStream().toArray()).flat().sort(), ["filter", "k", "n", "s", "session"]);

const ioListener = io.duplicate();
const nodeListener = await node.duplicate().connect();
const heard = [resolvers(), resolvers()];
ioListener.on("message", (channel, message) => heard[0].resolve(message));
await ioListener.subscribe("news");
await nodeListener.pSubscribe("n*", heard[1].resolve);
equal(await io.publish("news", "hi"), 2);
deepEqual(await Promise.all(heard.map(each => each.promise)), ["hi", "hi"]);

await Promise.all([io.quit(), ioListener.quit(), node.close(), nodeListener.close()]);
console.log("passed");

function resolvers() {
  const made = {};
  made.promise = new Promise(resolve => made.resolve = resolve);
  return made;
}
