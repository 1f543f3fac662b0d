// Draws a RunResult.
const page = document.getElementById("page");
const { timeline, phases, shape } = data;
const last = phases.at(-1);

add(page, "h1", "", `${data.stream} on ${data.target}`);
add(page, "p", "", [
  data.remark, `${shape.connections} connections`, `${shape.depth} deep`,
  !data.stream.startsWith("replay") && `values of ${whole(shape.value_bytes)} bytes on average`,
  data.rate && `open loop at ${whole(data.rate)}/s`, `seed ${data.seed}`,
].filter(Boolean).join(" · "));
add(page, "div", data.failures.length ? "banner bad" : "banner good",
    data.failures.length ? "Failed: " + data.failures.join("; ") : "Passed: every reply was checked.");
data.notes.forEach(note => add(page, "div", "banner", note));
if (phases.some(phase => phase.generator_saturated)) {
  add(page, "div", "banner", "The generator was saturated, so the server may be faster than this.");
}

const probesOf = lookups => !lookups?.lookups ? "–" : fixed(lookups.mean);
if (phases.length === 1) {
  add(page, "div", "tiles", ...tiles([
    [compact(last.throughput), "requests per second"],
    [micros(last.latency_micros.p50), "median latency"],
    [micros(last.latency_micros.p99), "99th percentile"],
    [micros(last.latency_micros.max), "worst"],
    [whole(last.requests), "requests measured"],
    ...last.misses ? [[percent(last.miss_ratio), "of reads missed"]] : [],
    ...last.probes ? [[probesOf(last.probes.hit), "probes per hit"]] : [],
  ]));
} else {
  card(add(page, "div", "cards"), "Phases", "", "wide").append(grid(
    ["", "hash", "guard", "per second", "p50", "p99", "probes per hit", "per miss", "rekeys"],
    phases.map(({ name, throughput, latency_micros: latency, probes }) => [
      name, probes?.hash ?? "–", probes?.flood_guard ? "on" : "off", whole(throughput), micros(latency.p50), micros(latency.p99),
      probesOf(probes?.hit), probesOf(probes?.miss), whole(probes?.rekeys ?? 0)])));
}

/** Shades the unmeasured stretches and marks the guard's reactions. Names go above the plot, where nothing covers them. */
function decorate(plot) {
  const { ctx, bbox } = plot;
  const at = seconds => Math.max(bbox.left, plot.valToPos(seconds, "x", true));
  ctx.save();
  ctx.font = `${11 * devicePixelRatio}px system-ui, sans-serif`;
  ctx.textAlign = "left";
  ctx.textBaseline = "bottom";
  let from = 0;
  timeline.forEach(({ phase, seconds }, i) => {
    if (timeline[i + 1]?.phase === phase) return;
    const width = at(seconds) - at(from);
    ctx.fillStyle = "#8882";
    ctx.fillRect(at(from), bbox.top, phases.some(each => each.name === phase) ? devicePixelRatio : width, bbox.height);
    ctx.fillStyle = COLOURS[9];
    if (ctx.measureText(phase).width + 8 < width) ctx.fillText(phase, at(from) + 6, bbox.top - 2 * devicePixelRatio);
    from = seconds;
  });
  ctx.restore();
  markAlarms(plot, timeline.filter(moment => moment.rekeys).map(moment => moment.seconds));
}

function overTime(title, note, lines, y, log) {
  const column = field => [timeline[0], ...timeline].map(moment => moment[field] || (log || (field === "miss_ratio" && moment[field] == null) ? null : 0));
  chart(card(cards, title, note, lines.probes ? "wide" : ""), Object.values(lines).map(label => ({ label })),
        [[0, ...timeline.map(moment => moment.seconds)], ...Object.keys(lines).map(column)],
        { x: seconds => digits(seconds) + " s", y, log, decorate });
}

const cards = add(page, "div", "cards");
const marks = timeline.some(moment => moment.rekeys) ? " Red marks are the flood guard's reactions." : "";
overTime("Throughput", "Shaded stretches are not measured." + marks, { throughput: "requests per second" }, compact, false);
overTime("Latency", data.rate ? "From when a request was due." : "From when a batch was sent.",
         { p50_micros: "median", p99_micros: "99th percentile" }, micros, true);
if (timeline.some(moment => moment.miss_ratio)) {
  overTime("Miss ratio", "The share of reads that found nothing.", { miss_ratio: "misses" }, percent, false);
}
if (last.probes) {
  const { table, load_factor: load } = last.probes;
  const peak = Math.max(...timeline.map(moment => moment.probes ?? 0));
  overTime("Probes per lookup", "The mean of hits and misses, as the server counted them.", { probes: "probes" }, compact, peak > 20);
  [["hit", "Hits"], ["miss", "Misses"]].forEach(([outcome, title], i) => {
    const { lookups, mean, expected, bound, lengths } = last.probes[outcome];
    const note = lookups ? `Mean ${fixed(mean)}, where theory gives ${theory(expected, bound)} for ${table} at load ${fixed(load)}.` : "There were none.";
    probeChart(card(cards, `${title} by probes` + (phases.length > 1 ? `: ${last.name}` : ""), note), COLOURS[i],
               probeColumns(lengths, data.ideal?.[outcome] ?? {}));
  });
}
