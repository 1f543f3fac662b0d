// Draws a RunResult.
const page = document.getElementById("page");
const { timeline, phases, shape } = data;
const last = phases.at(-1);
const isScenario = phases.length + data.phases_not_run.length > 1;
const measured = phases.some(phase => phase.requests);
const hasRekeys = timeline.some(moment => moment.rekeys);

add(page, "h1", "", `${data.stream} on ${data.target}`);
add(page, "div", "banner " + ({ passed: "good", flooded: "bad", failed: "bad" }[data.verdict] ?? ""), data.conclusion);
add(page, "p", "", [
  data.remark, `${shape.connections} connections`, `${shape.depth} deep`,
  !data.stream.startsWith("replay") && `values of ${whole(shape.value_bytes)} bytes on average`,
  data.rate && `open loop at ${whole(data.rate)}/s`, `seed ${data.seed}`,
].filter(Boolean).join(" · "));
data.notes.forEach(note => add(page, "div", "banner", note));
if (phases.some(phase => phase.generator_saturated)) {
  add(page, "div", "banner", "The generator was saturated, so the server may be faster than this.");
}

const probesOf = lookups => !lookups?.lookups ? "–" : fixed(lookups.mean);
if (measured && !isScenario) {
  add(page, "div", "tiles", ...tiles([
    [compact(last.throughput), "requests per second"],
    [micros(last.latency_micros.p50), "median latency"],
    [micros(last.latency_micros.p99), "99th percentile"],
    [micros(last.latency_micros.max), "worst"],
    [whole(last.requests), "requests measured"],
    ...last.misses ? [[percent(last.miss_ratio), "of reads missed"]] : [],
    ...last.probes ? [[probesOf(last.probes.hit), "probes per hit"]] : [],
  ]));
} else if (measured) {
  card(add(page, "div", "cards"), "Phases", "", "wide").append(grid(
    ["", "hash", "guard", "per second", "p50", "p99", "probes per hit", "per miss", "rekeys"],
    phases.map(({ name, throughput, latency_micros: latency, probes }, i) => [
      `${i + 1}. ${name}`, probes?.hash ?? "–", probes?.flood_guard ? "on" : "off", whole(throughput), micros(latency.p50), micros(latency.p99),
      probesOf(probes?.hit), probesOf(probes?.miss), whole(probes?.rekeys ?? 0)])));
}

const SHADE = "#8883";
const MARK_PIXELS = 4;

/**
 * Shades the unmeasured stretches and marks the guard's reactions. Names go above the plot and marks
 * below it, so that neither covers a curve.
 */
function decorate(plot) {
  const { ctx, bbox } = plot;
  const at = seconds => Math.max(bbox.left, plot.valToPos(seconds, "x", true));
  const mark = MARK_PIXELS * devicePixelRatio;
  ctx.save();
  ctx.font = `${11 * devicePixelRatio}px system-ui, sans-serif`;
  ctx.textAlign = "left";
  ctx.textBaseline = "bottom";
  let from = 0;
  timeline.forEach(({ phase, seconds, rekeys }, i) => {
    if (rekeys) {
      const start = at(timeline[i - 1]?.seconds ?? 0);
      ctx.fillStyle = ALARM;
      ctx.fillRect(start, bbox.top + bbox.height + devicePixelRatio, Math.max(mark, Math.ceil(at(seconds) - start)), mark);
    }
    if (timeline[i + 1]?.phase === phase) return;
    const width = at(seconds) - at(from);
    const number = phases.findIndex(each => each.name === phase) + 1;
    ctx.fillStyle = SHADE;
    ctx.fillRect(at(from), bbox.top, number ? devicePixelRatio : width, bbox.height);
    // A phase whose name does not fit goes by its number in the table.
    const label = [phase, ...isScenario && number ? [String(number)] : []].find(text => ctx.measureText(text).width + 8 < width);
    ctx.fillStyle = COLOURS[9];
    if (label) ctx.fillText(label, at(from) + 4, bbox.top - 2 * devicePixelRatio);
    from = seconds;
  });
  ctx.restore();
}

/** Says what the colours mean that the charts' own legends leave out. */
function explainColours() {
  const key = add(page, "p", "");
  const explain = (colour, height, text) => {
    add(key, "span", "").style.cssText = `display: inline-block; width: 18px; height: ${height}px; vertical-align: middle; background: ${colour}`;
    key.append(` ${text} `);
  };
  explain(SHADE, 12, "Grey stretches, such as set-up, are not measured.");
  if (hasRekeys) explain(ALARM, MARK_PIXELS, "Red under a time axis is when the flood guard gave segments a new hash function.");
  key.append("The conclusion is green for a pass, and red for a failure or a flood that still slowed the last phase.");
}

function overTime(title, note, lines, y, log) {
  const column = field => [timeline[0], ...timeline].map(moment => moment[field] || (log || (field === "miss_ratio" && moment[field] == null) ? null : 0));
  chart(card(cards, title, note, lines.probes ? "wide" : ""), Object.values(lines).map(label => ({ label })),
        [[0, ...timeline.map(moment => moment.seconds)], ...Object.keys(lines).map(column)],
        { x: seconds => digits(seconds) + " s", y, log, decorate });
}

function drawTimeline() {
  overTime("Throughput", "Requests that were answered.", { throughput: "requests per second" }, compact, false);
  overTime("Latency", data.rate ? "From when a request was due." : "From when a batch was sent.",
           { p50_micros: "median", p99_micros: "99th percentile" }, micros, true);
  if (timeline.some(moment => moment.miss_ratio)) {
    overTime("Miss ratio", "The share of reads that found nothing.", { miss_ratio: "misses" }, percent, false);
  }
  if (last.probes) {
    const peak = Math.max(...timeline.map(moment => moment.probes ?? 0));
    overTime("Probes per lookup", "The mean of hits and misses, as the server counted them.", { probes: "probes" }, compact, peak > 20);
  }
}

function drawProbeLengths() {
  const { table, load_factor: load } = last.probes;
  [["hit", "Hits"], ["miss", "Misses"]].forEach(([outcome, title], i) => {
    const { lookups, mean, expected, bound, lengths } = last.probes[outcome];
    const note = !lookups ? "There were none."
        : `Mean ${fixed(mean)}, where theory gives ${theory(expected, bound)} for ${table} at load ${fixed(load)}.`
          + (data.ideal ? " Bars are measured, and grey rings are what an ideal hash would give." : "");
    probeChart(card(cards, `${title} by probes` + (isScenario ? `: ${last.name}` : ""), note), COLOURS[i],
               probeColumns(lengths, data.ideal?.[outcome] ?? {}));
  });
}

if (measured) explainColours();
const cards = add(page, "div", "cards");
if (measured) drawTimeline();
if (measured && last.probes) drawProbeLengths();
