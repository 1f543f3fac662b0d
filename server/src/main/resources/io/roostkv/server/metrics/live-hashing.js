// The live page's cards on probes, shards and the flood guard.
"use strict";

/** The lookups in one table each, with one outcome, during a step. */
function lookupsIn({ now, before }, outcome) {
  const lengths = minus(now.hashing[outcome].lengths, before.hashing[outcome].lengths);
  return { ...now.hashing[outcome], lengths, count: sum(lengths), probes: now.hashing[outcome].probes - before.hashing[outcome].probes };
}

/** The mean over a step's hits and misses of what `total` adds up for each. */
function perLookup(step, total) {
  const [hit, miss] = ["hit", "miss"].map(outcome => lookupsIn(step, outcome));
  return (total(hit) + total(miss)) / (hit.count + miss.count) || null;
}

const probesPerKey = step => perSecond(step, state => state.hashing.keyProbes) / perSecond(step, state => state.hashing.keyLookups) || null;

painters.push(({ now: { hashing } }) => setText(byId("setup"),
    `${hashing.table} with ${hashing.hash} at load ${fixed(hashing.loadFactor)} · flood guard ${hashing.floodGuard ? "on" : "off"}`
    + (hashing.shardsPending ? ` · switching, ${whole(hashing.shardsPending)} shards to go` : "")));

tile(step => [fixed(perLookup(step, each => each.probes)), "probes per lookup"]);

for (const [outcome, title, colour] of [["hit", "Hits by probes", COLOURS[0]], ["miss", "Misses by probes", COLOURS[1]]]) {
  const parent = card(byId("cards"), title, "");
  const plot = probeChart(parent, colour, [[], [], []], 170);
  painters.push(step => {
    const lookups = lookupsIn(step, outcome);
    setNote(parent, !lookups.count ? "None in the last second."
        : `Mean ${fixed(lookups.probes / lookups.count)} in one table; theory ${theory(lookups.expected, step.now.hashing.bound)}.`);
    plot.setData(probeColumns(lookups.lengths, lookups.ideal));
  });
}

timeCard("Probes over time", "A key may take a lookup in two shards. Red marks are rekeys.", [
  { label: "lookup", value: step => perLookup(step, each => each.probes) },
  { label: "key", value: probesPerKey },
  { label: "theory", value: step => perLookup(step, each => each.expected * each.count), dash: [6, 4], colour: COLOURS[9] },
], { log: true, decorate: plot => markAlarms(plot, plot.data[0].filter((x, i) => steps[i]?.now.hashing.rekeys > steps[i]?.before.hashing.rekeys)) });

const shardCard = card(byId("cards"), "Shards", "");
const shardPicture = add(shardCard, "canvas", "shards");

/** Draws a square for each shard, filled to its share of the fullest one's keys. */
painters.push(({ now: { hashing: { shardKeys, rekeyedShards, secondShardShare } } }) => {
  const [least, most] = shardKeys.reduce(([low, high], keys) => [Math.min(low, keys), Math.max(high, keys)], [Infinity, 0]);
  const columns = Math.ceil(Math.sqrt(shardKeys.length * 1.8));
  const rows = Math.ceil(shardKeys.length / columns);
  const side = Math.max(3, Math.round(shardPicture.clientWidth * devicePixelRatio / columns));
  [shardPicture.width, shardPicture.height] = [columns * side, rows * side];
  const pen = shardPicture.getContext("2d");
  const rekeyed = new Set(rekeyedShards);
  shardKeys.forEach((keys, shard) => {
    const [x, y] = [shard % columns * side, Math.floor(shard / columns) * side];
    const filled = Math.ceil((side - 1) * keys / Math.max(1, most));
    pen.fillStyle = "#8883";
    pen.fillRect(x, y, side - 1, side - 1);
    pen.fillStyle = rekeyed.has(shard) ? COLOURS[2] : COLOURS[0];
    pen.fillRect(x, y + side - 1 - filled, side - 1, filled);
  });
  setNote(shardCard, `${whole(least)} to ${whole(most)} keys each, and ${percent(secondShardShare)} in their second shard.`
      + (rekeyed.size ? ` ${whole(rekeyed.size)} in green are rekeyed.` : ""));
});

const floodCard = card(byId("wide"), "The guard's latest reactions", "", "wide");
const setFloods = liveGrid(floodCard, ["time", "table", "hash", "keys", "in overflow", "judged by", "probes, at least", "theory"]);
painters.push(({ now: { hashing: { floods, rekeys, rekeyedTables } } }) => {
  setNote(floodCard, !floods.length ? "None so far."
      : `Rekeys so far: ${whole(rekeys)}. Tables that still have a secret function: ${whole(rekeyedTables)}.`);
  setFloods(floods.slice(0, 5).map(flood => [
    clock(flood.timeMillis), flood.table, flood.hash, whole(flood.keys), whole(flood.overflow), flood.searches, fixed(flood.meanProbes), fixed(flood.expectedProbes)]));
});
