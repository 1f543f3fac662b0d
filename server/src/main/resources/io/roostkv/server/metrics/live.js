// Polls the server once a second, and draws what has changed since the last answer.
const POLL_MILLIS = 1000;
const FIRST_POLL_MILLIS = 250;
const KEPT_SECONDS = 120;
const RECENT_SECONDS = 60;
const HASH_SLOTS = 16384;
const byId = id => document.getElementById(id);
const bytes = n => n >= 2 ** 30 ? digits(n / 2 ** 30) + " GiB" : n >= 2 ** 20 ? digits(n / 2 ** 20) + " MiB" : n >= 1024 ? digits(n / 1024) + " KiB" : digits(n) + " B";
const clock = millis => new Date(millis).toLocaleTimeString("en-GB");
const count = lengths => Object.values(lengths).reduce((sum, each) => sum + each, 0);

const cards = byId("cards");
const clusterCard = card(cards, "Cluster", "", "wide");
clusterCard.style.display = "none";
const histogramCards = ["Hits by probes", "Misses by probes"].map(title => card(cards, title, ""));
const shardCard = card(cards, "Shards", "");
const timeCards = [["Probes per lookup", "Red marks are the guard's reactions."], ["Throughput", "Commands per second."],
                   ["Memory", "Data, its pages, and the whole process."]].map(([title, note]) => card(cards, title, note));
const curveCard = card(cards, "Misses by maxmemory", "", "wide");
const floodCard = card(cards, "The guard's latest reactions", "", "wide");

let previous;
let history = [];
let curve = [];

const histograms = histogramCards.map((parent, i) => probeChart(parent, COLOURS[i], [[], [], []], 170));
const shardPicture = add(shardCard, "canvas", "shards");
const overTime = (parent, series, y, log) => chart(parent, series, [[], ...series.map(() => [])], {
  x: seconds => digits(seconds) + " s", y, log, height: 170,
  decorate: plot => markAlarms(plot, plot.data[0].filter((x, i) => history[i].rekeyed)),
});
const timeCharts = [
  [overTime(timeCards[0], [{ label: "measured" }, { label: "theory", dash: [6, 4], colour: COLOURS[9] }], compact, true), "probes", "expected"],
  [overTime(timeCards[1], [{ label: "commands" }], compact), "rate"],
  [overTime(timeCards[2], [{ label: "live" }, { label: "allocated" }, { label: "resident" }], bytes), "liveBytes", "allocatedBytes", "residentBytes"],
];

const curveChart = chart(curveCard, [{ label: "estimated" }, { label: "this server", dots: true }], [[], [], []], {
  x: i => curve[i] ? bytes(curve[i].maxmemory) : "", y: percent, ticks: true, tickPixels: 64, height: 170,
});

/** The lookups since the last answer. */
function recent(state, outcome) {
  const [now, before] = [state[outcome], previous[outcome]];
  const lengths = Object.fromEntries(Object.entries(now.lengths).map(([probes, n]) => [probes, n - (before.lengths[probes] ?? 0)]));
  return { ...now, lengths, lookups: count(lengths), probes: now.probes - before.probes };
}

function draw(state) {
  if (previous?.runId !== state.runId) {
    // The counters run from the server's start, so one answer says nothing about the present.
    [previous, history] = [state, []];
    verdict("", "Measuring…");
    return;
  }
  const [hit, miss] = ["hit", "miss"].map(outcome => recent(state, outcome));
  const lookups = hit.lookups + miss.lookups;
  const moment = {
    ...state, shardKeys: null,
    rekeyed: state.rekeys > previous.rekeys,
    rate: (state.commands - previous.commands) / (state.uptimeSeconds - previous.uptimeSeconds),
    probes: (hit.probes + miss.probes) / lookups || null,
    expected: (hit.expected * hit.lookups + miss.expected * miss.lookups) / lookups || null,
  };
  history = [...history.filter(old => old.uptimeSeconds > state.uptimeSeconds - KEPT_SECONDS), moment];
  previous = state;

  byId("setup").textContent = `${state.table} with ${state.hash} · flood guard ${state.floodGuard ? "on" : "off"}`
      + (state.shardsPending ? ` · switching, ${whole(state.shardsPending)} shards to go` : "");
  verdict(...judge({ ...moment, shardKeys: state.shardKeys }));
  byId("tiles").replaceChildren(...tiles([
    [compact(moment.rate), "commands per second"], [fixed(moment.probes), "probes per lookup"], [whole(state.keys), "keys"],
    [fixed(state.loadFactor), "load factor"], [bytes(state.liveBytes), "live data"], [whole(state.rekeys), "rekeys"]]));
  [hit, miss].forEach((outcome, i) => {
    histogramCards[i].children[1].textContent = !outcome.lookups ? "None in the last second."
        : `Mean ${fixed(outcome.probes / outcome.lookups)}; theory ${theory(outcome.expected, state.bound)}.`;
    histograms[i].setData(probeColumns(outcome.lengths, outcome.ideal));
  });
  for (const [plot, ...fields] of timeCharts) {
    plot.setData([history.map(each => each.uptimeSeconds - state.uptimeSeconds), ...fields.map(field => history.map(each => each[field]))]);
  }
  drawShards(state);
  drawCurve(state);
  drawFloods(state.floods);
  if (state.cluster) {
    drawCluster(state.cluster);
  }
}

function judge({ probes, expected, floodGuard, floods, routingLopsided, routeHash, keys, shardKeys, cluster }) {
  if (cluster && !cluster.ok) {
    return ["bad", !cluster.nodes.length ? "This node is in no cluster yet. roost cluster create makes one."
        : !cluster.inTouch ? "Cut off: this node cannot reach its cluster's controller, and serves no slot."
        : `Down: ${whole(HASH_SLOTS - cluster.slotsServed)} slots have no working primary.`];
  }
  if (expected && probes > 4 * expected + 2) {
    return ["bad", `Flooded: lookups take ${whole(probes)} probes where theory gives ${fixed(expected)}. `
        + (floodGuard ? "The guard is at work." : "CONFIG SET flood-guard yes will heal it.")];
  }
  if (routingLopsided) {
    const fullest = shardKeys.reduce((most, each) => Math.max(most, each), 0);
    return ["bad", `Lopsided: one shard holds ${whole(fullest)} keys where its share is ${whole(keys / shardKeys.length)}. `
        + `Keys can be aimed under route-hash ${routeHash}, and the guard cannot move them. Restart with --route-hash siphash and no seed.`];
  }
  const healed = floods.length && Date.now() - floods[0].timeMillis < RECENT_SECONDS * 1000;
  return ["good", healed ? `Healed: the guard answered a flood at ${clock(floods[0].timeMillis)}.`
      : probes ? "Healthy: probes are in line with theory." : "Idle: no lookups in the last second."];
}

function verdict(mood, text) {
  byId("verdict").className = "banner " + mood;
  byId("verdict").textContent = text;
}

/** A square for each shard, filled to its share of the fullest one's keys. */
function drawShards({ shardKeys, rekeyedShards }) {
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
  shardCard.children[1].textContent = `${whole(least)} to ${whole(most)} keys each.` + (rekeyed.size ? ` ${whole(rekeyed.size)} in green are rekeyed.` : "");
}

function drawCurve(state) {
  curve = state.curve;
  curveCard.children[1].textContent = state.curveAdvice
      ?? "A cache gets a curve here once it has maxmemory, a policy that evicts, miss-ratio-curve yes, and some reads.";
  curveCard.lastChild.hidden = !curve.length;
  curveChart.setData([curve.map((point, i) => i), curve.map(point => point.missRatio),
                      curve.map(point => point.multiple === 1 ? point.missRatio : null)]);
}

function drawFloods(floods) {
  floodCard.children[1].textContent = floods.length ? "Each of these shards now has a secret function." : "None so far.";
  floodCard.querySelector(".scrolls")?.remove();
  if (floods.length) {
    floodCard.append(grid(["time", "table", "hash", "keys", "in overflow", "probes, at least", "theory"], floods.slice(0, 5).map(flood => [
      clock(flood.timeMillis), flood.table, flood.hash, whole(flood.keys), whole(flood.overflow), fixed(flood.meanProbes), fixed(flood.expectedProbes)])));
  }
}

function drawCluster({ nodes, slotsServed, slotsMoving, failovers }) {
  clusterCard.style.display = "";
  clusterCard.children[1].textContent = `${whole(slotsServed)} of ${whole(HASH_SLOTS)} slots served`
      + (slotsMoving ? `, ${whole(slotsMoving)} moving` : "") + ` · failovers: ${whole(failovers)}`;
  clusterCard.querySelector(".scrolls")?.remove();
  clusterCard.append(grid(["node", "role", "state", "slots", "lag"], nodes.map(node => [
    node.address + (node.isSelf ? " (this one)" : ""), node.isPrimary ? "primary" : "replica of " + node.primaryAddress,
    node.health.toLowerCase().replaceAll("_", " "), node.isPrimary ? whole(node.slots) : "",
    node.isPrimary || node.health === "FAILED" ? "" : bytes(node.lagBytes)])));
}

async function poll() {
  const state = await fetch("live.json", { signal: AbortSignal.timeout(5 * POLL_MILLIS) }).then(answer => answer.json()).catch(() => null);
  setTimeout(poll, state && previous?.runId !== state.runId ? FIRST_POLL_MILLIS : POLL_MILLIS);
  byId("page").classList.toggle("stale", !state);
  if (state) {
    draw(state);
  } else {
    verdict("bad", "The server is unreachable. This page keeps trying.");
  }
}

poll();
