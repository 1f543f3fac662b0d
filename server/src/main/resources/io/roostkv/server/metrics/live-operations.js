// The live page's cards on traffic, memory, files, replicas and the cluster.
"use strict";

const HASH_SLOTS = 16384;
const SHOWN_COMMANDS = 8;
const commandRate = step => perSecond(step, state => state.traffic.commands);
const errorRate = step => perSecond(step, state => sum(state.traffic.errors));
const hitRatio = step => perSecond(step, state => state.traffic.hits) / perSecond(step, state => state.traffic.hits + state.traffic.misses);
const ago = seconds => seconds < 120 ? whole(seconds) + " s ago" : seconds < 7200 ? whole(seconds / 60) + " min ago" : whole(seconds / 3600) + " h ago";

/** Adds a card with a table. `describe` gives its note and its rows for a step. */
function gridCard(title, headings, describe, parent = byId("cards")) {
  const made = card(parent, title, "", parent === byId("cards") ? "" : "wide");
  const setRows = liveGrid(made, headings);
  painters.push(step => {
    const [note, rows] = describe(step) ?? [];
    made.hidden = !rows;
    setNote(made, note ?? "");
    setRows(rows ?? []);
  });
  return made;
}

/** The upper bound of the cell in which a share of the durations is reached. */
function nanosAt(cells, share) {
  let rank = Math.ceil(sum(cells) * share);
  return Object.keys(cells).map(Number).sort((a, b) => a - b).find(bound => (rank -= cells[bound]) <= 0);
}

tile(step => [compact(commandRate(step)), "commands per second"]);
tile(step => [compact(errorRate(step)), "errors per second"]);
tile(step => [Number.isFinite(hitRatio(step)) ? percent(hitRatio(step)) : "–", "of reads hit"]);
tile(({ now }) => [whole(now.keys), now.keys === 1 ? "key" : "keys"]);
tile(({ now: { memory } }) => [bytes(memory.usedBytes), `of ${bytes(memory.limitBytes)} allowed`]);

const trafficCard = timeCard("Traffic", "", [
  { label: "commands", value: commandRate },
  { label: "errors", value: errorRate, colour: ALARM },
]);
painters.push(({ now }) => setNote(trafficCard, `Per second, with those refused. Clients: ${whole(now.traffic.clients)}.`));

const memoryCard = timeCard("Memory", "", [
  { label: "used", value: step => step.now.memory.usedBytes },
  // A limit that is far away would flatten the other lines.
  { label: "limit", value: ({ now: { memory } }) => memory.limitBytes < 4 * Math.max(memory.usedBytes, memory.residentBytes) ? memory.limitBytes : null, dash: [6, 4], colour: ALARM },
  { label: "allocated", value: step => step.now.memory.allocatedBytes, colour: COLOURS[1] },
  { label: "process", value: step => step.now.memory.residentBytes || null, colour: COLOURS[2] },
], { y: bytes });
painters.push(({ now: { memory } }) => setNote(memoryCard,
    `${whole(100 * memory.usedBytes / memory.limitBytes)}% of the limit at which ${memory.policy === "noeviction" ? "writes are refused" : memory.policy + " evicts"}.`));

timeCard("Hit ratio", "The share of reads that find their key.", [{ label: "hits", value: hitRatio }], { y: percent });

const removalCard = timeCard("Evictions and expiries", "", [
  { label: "evicted", value: step => perSecond(step, state => state.memory.evicted) },
  { label: "expired", value: step => perSecond(step, state => state.memory.expired) },
]);
painters.push(({ now: { memory } }) => setNote(removalCard, `Keys per second. In all, ${whole(memory.evicted)} evicted and ${whole(memory.expired)} expired.`));

let curve = [];
const curveCard = card(byId("cards"), "Misses by maxmemory", "");
const curveChart = chart(curveCard, [{ label: "estimated" }, { label: "this server", dots: true }], [[], [], []], {
  x: i => curve[i] ? bytes(curve[i].maxmemory) : "", y: percent, ticks: true, tickPixels: 64, height: 170,
});
painters.push(({ now: { memory } }) => {
  curve = memory.curve;
  setNote(curveCard, memory.curveAdvice ?? "A cache gets a curve here once it has maxmemory, a policy that evicts, miss-ratio-curve yes, and some reads.");
  curveCard.lastChild.hidden = !curve.length;
  curveChart.setData([curve.map((point, i) => i), curve.map(point => point.missRatio),
                      curve.map(point => point.multiple === 1 ? point.missRatio : null)]);
});

gridCard("Latency by command", ["command", "calls", "median", "99%"], ({ now }) => {
  const rows = Object.entries(now.traffic.durations)
      .map(([command, cells]) => [command, minus(cells, steps[0].before.traffic.durations[command])])
      .filter(([command, cells]) => sum(cells) > 0)
      .sort(([, first], [, second]) => sum(second) - sum(first))
      .slice(0, SHOWN_COMMANDS)
      .map(([command, cells]) => [command, compact(sum(cells)), ...[0.5, 0.99].map(share => micros(nanosAt(cells, share) / 1000))]);
  const seconds = whole(Math.max(1, now.uptimeSeconds - steps[0].before.uptimeSeconds));
  return [rows.length ? `The busiest in the last ${seconds} s, without the network.` : `No command in the last ${seconds} s.`, rows];
});

gridCard("Errors by kind", ["kind", "per second", "in all"], step => {
  const kinds = Object.entries(step.now.traffic.errors).sort(([, first], [, second]) => second - first);
  return [kinds.length ? "INFO commandstats says which commands fail." : "None since the start.",
          kinds.map(([kind, count]) => [kind, compact(perSecond(step, state => state.traffic.errors[kind] ?? 0)), whole(count)])];
});

gridCard("Slow commands", ["when", "command", "took"], ({ now: { nowMillis, traffic: { slow, slowMicros } } }) => [
  slowMicros < 0 ? "slowlog-log-slower-than is off." : slow.length ? "SLOWLOG GET has their arguments." : `None over ${micros(slowMicros)} in the slow log.`,
  slow.map(each => [ago(Math.max(0, nowMillis / 1000 - each.timeSeconds)), each.command, micros(each.micros)])]);

gridCard("Hot keys", ["rank", "share of requests"], ({ now: { traffic: { hotShares } } }) => {
  // A sample of one request in 64 cannot tell smaller shares from chance.
  const hot = (hotShares ?? []).filter(share => share >= 0.01);
  return [!hotShares ? "key-sampling is off." : hot.length ? "HOTKEYS names them." : "None stands out in the recent requests.",
          hot.map((share, i) => [String(i + 1), percent(share)])];
});

gridCard("Big keys", ["type", "database", "size", "of memory"], ({ now: { memory } }) => [
  memory.bigKeys.length ? "redis-cli --memkeys names the largest of each type." : "No value is large enough to have pages of its own.",
  memory.bigKeys.map(key => [key.type, String(key.database), bytes(key.bytes), percent(Math.min(1, key.bytes / memory.usedBytes))])]);

gridCard("Snapshot and AOF", ["file", "state"], ({ now: { nowMillis, storage: { hasFolder, savesByItself, info } } }) => {
  const saved = info.rdb_saves ? "saved " + ago(Math.max(0, nowMillis / 1000 - info.rdb_last_save_time)) : "none since the start";
  const snapshot = info.rdb_bgsave_in_progress ? "being saved" : info.rdb_last_bgsave_status === "ok" ? saved : "failing; " + saved;
  const isAofFailing = info.aof_last_write_status !== "ok" || info.aof_last_bgrewrite_status !== "ok";
  const aof = !info.aof_enabled ? "off" : isAofFailing ? "failing" : bytes(info.aof_current_size) + (info.aof_rewrite_in_progress ? ", being rewritten" : "");
  return [!hasFolder || !(savesByItself || info.aof_enabled) ? "Nothing is saved unless you ask for it." : "INFO persistence has more.",
          [["snapshot", snapshot], ["writes since", whole(info.rdb_changes_since_last_save)], ["AOF", aof]]];
});

gridCard("Replication", ["replica", "state", "lag", "last heard"], ({ now: { replication: { primary, isLinkUp, replicas } } }) => [
  primary ? `A replica of ${primary}. The link is ${isLinkUp ? "up" : "down"}.` : replicas.length ? "A primary." : "A primary without replicas.",
  replicas.map(each => [each.address, each.isOnline ? "online" : "syncing", each.isOnline ? bytes(each.lagBytes) : "", ago(each.silentSeconds)])],
  byId("wide"));

function clusterNote({ inTouch, controller, nodes, slotsServed, slotsMoving, failovers }) {
  if (!nodes.length) {
    return "This node is in no cluster.";
  }
  const voters = nodes.filter(node => node.vote !== "NONE").length;
  const live = nodes.filter(node => node.vote === "LIVE").length;
  const votes = `${live} of ${voters} voters live` + (2 * live > voters ? "" : ", no majority");
  return inTouch
      ? `${whole(slotsServed)} of ${whole(HASH_SLOTS)} slots served` + (slotsMoving ? `, ${whole(slotsMoving)} moving` : "")
          + ` · controller: ${controller?.address ?? "changing"} · ${votes} · failovers: ${whole(failovers)}`
      : `No lease, so this node serves no slot and knows of no controller · ${votes} · roles and slots are as they last were`;
}

function nodeState({ health, isSelf }, hasLease) {
  return hasLease ? health.toLowerCase().replaceAll("_", " ") : isSelf ? "no lease" : health === "FAILED" ? "unreachable" : "unknown";
}

const clusterCard = gridCard("Cluster", ["node", "state", "role", "vote", "slots", "lag"], ({ now: { cluster } }) => cluster && [
  clusterNote(cluster),
  cluster.nodes.map(node => [
    node.address + (node.isSelf ? " (this one)" : ""),
    nodeState(node, cluster.inTouch),
    node.isPrimary ? "primary" : "replica of " + node.primaryAddress,
    node.id === cluster.controller?.id ? "controller" : node.vote === "NONE" ? "" : node.vote.toLowerCase(),
    node.isPrimary ? whole(node.slots) : "",
    node.isPrimary || node.lagBytes == null ? "" : bytes(node.lagBytes)])],
  byId("wide"));
byId("cards").prepend(clusterCard); // On a node it matters most, and elsewhere it is hidden.
