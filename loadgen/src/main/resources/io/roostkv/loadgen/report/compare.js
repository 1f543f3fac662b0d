// Draws a Comparison.
const page = document.getElementById("page");
const distinct = field => [...new Set(data.cells.map(cell => cell[field]))];
const [streams, tables, hashes] = ["stream", "table", "hash"].map(distinct);

// On a narrow card a family's name goes above its row, which leaves the whole width to the cells.
add(document.head, "style", "", `
  .matrix-card { container-type: inline-size; }
  .matrix { font-size: 12px; font-variant-numeric: tabular-nums; }
  .matrix-row { display: grid; gap: 1px; margin-bottom: 1px; --cells: repeat(${tables.length}, minmax(24px, 1fr));
                grid-template-columns: 96px var(--cells); }
  .matrix-family { align-self: center; color: var(--faint); overflow-wrap: anywhere; }
  .matrix-table { place-self: end center; padding: 4px 0; color: var(--faint); writing-mode: vertical-rl; rotate: 180deg; }
  .matrix-cell { display: grid; place-items: center; min-height: 28px; line-height: 1; text-align: center;
                 cursor: pointer; scroll-margin-bottom: 120px; }
  .matrix-cell:focus, .matrix-cell[aria-selected="true"] { outline: 2px solid #0550ae; outline-offset: -2px; box-shadow: inset 0 0 0 3px #fff; }
  .matrix-readout { position: sticky; bottom: 0; margin: 0; background: var(--card); color: var(--ink); overflow-wrap: anywhere; }
  .matrix-readout:not(:empty) { padding: 8px 0; }
  .matrix-key { display: flex; flex-wrap: wrap; gap: 4px; margin-bottom: 8px; font-size: 12px; }
  .matrix-key span { padding: 4px 8px; }
  .matrix-chooser { max-width: 100%; min-height: 32px; }
  .banner { overflow-wrap: anywhere; }
  .flags { display: inline-block; }
  .u-legend th { white-space: normal; }
  @container (max-width: 440px) {
    .matrix-row { grid-template-columns: var(--cells); }
    .matrix-family { grid-column: 1 / -1; }
    .matrix-cell { min-height: 32px; }
  }`);

add(page, "h1", "", "Tables and hash families, side by side");
add(page, "div", `banner ${data.faults.length || !data.advice.length ? "bad" : "good"}`, data.conclusion);
for (const { part, name, problem } of data.faults) {
  add(page, "p", "bad", `The ${part} ${name} ${problem}.`);
}
for (const advice of data.advice) {
  const line = add(page, "p", "", `${advice.purpose}: `, element("b", "flags", `--table ${advice.table} --hash ${advice.hash}`),
      ` (${whole(advice.nanos_per_lookup)} ns per lookup, ${digits(advice.bytes_per_key)} bytes per key)`);
  if (advice.tied_with.length) {
    add(line, "details", "", element("summary", "", `Tied for speed with ${advice.tied_with.length} more`), advice.tied_with.join(", "));
  }
}
add(page, "p", "", `${whole(data.keys)} keys · shards: ${data.shards} · flood guard off · seeds: ${data.seeds}, of which each cell shows the worst`);
add(page, "p", "", data.notes.join(" "));

// Each view has a figure, and the values at which a cell is palest and deepest.
const VIEWS = {
  "Probes, as a multiple of theory": [figures => figures.over_theory, 1, 16],
  "Mean probes per hit": [figures => figures.hit.mean, 1, 64],
  "Mean probes per miss": [figures => figures.miss.mean, 1, 64],
  "Longest lookup": [figures => Math.max(figures.hit.max, figures.miss.max), 2, 1024],
  "Nanoseconds per lookup": [figures => figures.nanos_per_lookup, 60, 600],
  "Bytes per key": [figures => figures.bytes_per_key, 30, 120],
  "Rebuilds": [figures => figures.rebuilds, 20, 200],
};
// The cells that have no figure: what they show, their colours, and what that means.
const GAPS = {
  cutOff: { text: "cut off", background: "#7a1420", color: "#fff", meaning: "too many probes or too slow" },
  failed: { text: "fail", background: "#4b2a85", color: "#fff", meaning: "wrong contents" },
  noTheory: { text: "?", background: "#d0d4d9", color: "#1f2328", meaning: "no theory to compare with" },
};

function menu(parent, label, choices) {
  const made = add(parent, "select", "matrix-chooser", ...choices.map(choice => element("option", "", choice)));
  made.ariaLabel = label;
  return made;
}

const chooser = menu(page, "Figure to show", Object.keys(VIEWS));
add(page, "p", "", "The redder a cell, the higher and so the worse its figure. Choose a cell, or move with the arrow keys, for all its figures.");
const legend = add(page, "div", "matrix-key");
const maps = add(page, "div", "cards");
const cards = add(page, "div", "cards");
const detail = card(cards, "", "Every table, for the family and the stream of the chosen cell.", "wide");

/** The look of a value. Even the deepest colour is light enough for dark text. */
function shade(value) {
  const [, low, high] = VIEWS[chooser.value];
  const depth = Math.min(1, Math.max(0, Math.log(value / low) / Math.log(high / low)));
  const text = value < 9.95 ? value.toFixed(1) : value < 999.5 ? whole(value) : whole(value / 1000) + "k";
  return { text, background: `hsl(${48 - 44 * depth} 85% ${96 - 32 * depth}%)`, color: "#1f2328" };
}

function look(cell) {
  if (!cell.figures) return cell.failure ? GAPS.failed : GAPS.cutOff;
  const value = VIEWS[chooser.value][0](cell.figures);
  return value == null ? GAPS.noTheory : shade(value);
}

function paint(node, { text, background, color }) {
  node.textContent = text;
  Object.assign(node.style, { background, color });
  return node;
}

function describe({ table, hash, figures, failure }) {
  const probes = ({ mean, theory: expected, bound }) => `${fixed(mean)} (${expected == null ? "no theory" : "theory " + theory(expected, bound)})`;
  return `${table} with ${hash}: ` + (failure ? `failed, as it ${failure}.` : !figures ? `cut off, ${GAPS.cutOff.meaning}.`
      : `probes per hit ${probes(figures.hit)} and per miss ${probes(figures.miss)}, ${whole(figures.nanos_per_lookup)} ns, ${digits(figures.bytes_per_key)} bytes per key.`);
}

const cellOf = new Map();

/** One stream's heat map: an ARIA grid that is a single tab stop, in which the arrow keys move. */
function heatMap(stream) {
  const part = (role, className, ...children) => Object.assign(element("div", className, ...children), { role });
  const readout = element("p", "matrix-readout");
  readout.role = "status";
  const rows = hashes.map(hash => data.cells.filter(cell => cell.stream === stream && cell.hash === hash).map(cell => {
    const node = Object.assign(part("gridcell", "matrix-cell"), { tabIndex: -1, title: `${cell.table} with ${hash}` });
    cellOf.set(node, cell);
    return node;
  }));
  rows[0][0].tabIndex = 0;
  rows.forEach((row, y) => row.forEach((node, x) => {
    node.onfocus = node.onclick = () => {
      rows.flat().forEach(other => Object.assign(other, { tabIndex: other === node ? 0 : -1, ariaSelected: other === node }));
      readout.textContent = describe(cellOf.get(node));
      showDetail(cellOf.get(node));
    };
    node.onkeydown = event => {
      const moves = { ArrowLeft: row[x - 1], ArrowRight: row[x + 1], ArrowUp: rows[y - 1]?.[x], ArrowDown: rows[y + 1]?.[x], Home: row[0], End: row.at(-1) };
      if (event.key in moves && !event.altKey && !event.metaKey) {
        event.preventDefault();
        moves[event.key]?.focus();
      }
    };
  }));
  const map = part("grid", "matrix",
      part("row", "matrix-row", part("columnheader", "matrix-family"), ...tables.map(name => part("columnheader", "matrix-table", name))),
      ...rows.map((row, y) => part("row", "matrix-row", part("rowheader", "matrix-family", hashes[y]), ...row)));
  map.ariaLabel = `Families by tables, on ${stream}`;
  card(maps, stream, "", "matrix-card").append(element("div", "scrolls", map), readout);
}

function paintMaps() {
  cellOf.forEach((cell, node) => paint(node, look(cell)));
  const [, low, high] = VIEWS[chooser.value];
  const steps = [" or less", "", "", "", " or more"].map((suffix, i) => {
    const step = shade(low * (high / low) ** (i / 4));
    return { ...step, text: step.text + suffix };
  });
  const gaps = Object.values(GAPS).filter(gap => data.cells.some(cell => look(cell) === gap))
      .map(gap => ({ ...gap, text: `${gap.text}: ${gap.meaning}` }));
  legend.replaceChildren(...[...steps, ...gaps].map(each => paint(element("span", ""), each)));
}

/** Replaces a card's table. A keyboard can scroll it, since it may be wider than the screen. */
function showTable(holder, headings, rows) {
  holder.querySelector(".scrolls")?.remove();
  holder.append(Object.assign(grid(headings, rows), { tabIndex: 0, role: "region", ariaLabel: holder.firstChild.textContent }));
}

function showDetail({ stream, hash }) {
  const probes = ({ mean, theory: expected, bound, p99, max }) => [fixed(mean), theory(expected, bound), whole(p99), whole(max)];
  detail.firstChild.textContent = `${hash} on ${stream}`;
  showTable(detail,
    ["table", "load", "hit", "theory", "p99", "max", "miss", "theory", "p99", "max", "ns", "bytes per key", "rebuilds"],
    data.cells.filter(cell => cell.stream === stream && cell.hash === hash).map(({ table, figures, failure }) =>
      !figures ? [table, failure ? "failed" : "cut off"] : [
        table, fixed(figures.load), ...probes(figures.hit), ...probes(figures.miss),
        whole(figures.nanos_per_lookup), digits(figures.bytes_per_key), whole(figures.rebuilds)]));
}

streams.forEach(heatMap);
chooser.onchange = paintMaps;
paintMaps();
showDetail(data.cells[0]);

const curves = Object.entries(data.probes_by_load);
const loads = [...new Set(curves.flatMap(([, points]) => points.map(point => point.load)))];
const COSTS = { hit: "Probes per hit", miss: "Probes per miss", insert: "Probes per insert", displacements: "Displacements per insert" };

function drawCostsAtOneLoad() {
  const holder = card(cards, "Costs beside their formulas", data.load_note, "wide");
  const choice = menu(holder, "Load", loads.map(load => `load ${load}`));
  const beside = (point, cost) => [fixed(point[cost]), theory(point[cost + "_theory"],
      cost === "insert" ? point.insert_bound : cost !== "displacements" && point.bound)];
  choice.selectedIndex = loads.length - 1;
  choice.onchange = () => showTable(holder, ["table", ...Object.keys(COSTS).flatMap(cost => [cost, "theory"])],
      curves.filter(([, points]) => points[choice.selectedIndex])
          .map(([table, points]) => [table, ...Object.keys(COSTS).flatMap(cost => beside(points[choice.selectedIndex], cost))]));
  choice.onchange();
}

/** The load axis counts nines, so that 0.9, 0.99 and 0.999 are equally far apart. */
function drawCostAgainstLoad(cost) {
  const series = curves
      .map(([label, points], i) => ({
        label, colour: COLOURS[i % COLOURS.length], dash: i < COLOURS.length ? undefined : [6, 4],
        values: loads.map((load, at) => points[at]?.[cost] >= 0.01 ? points[at][cost] : null),
      }))
      .filter(({ values }) => values.some(value => value != null));
  if (series.length) {
    chart(card(cards, `${COSTS[cost]}, against load`, "Measured under an ideal hash. Means below 0.01 are left out."), series,
          [loads.map(load => -Math.log10(1 - load)), ...series.map(({ values }) => values)],
          { x: nines => digits(1 - 10 ** -nines), log: true, height: 280 });
  }
}

if (loads.length) {
  drawCostsAtOneLoad();
  Object.keys(COSTS).forEach(drawCostAgainstLoad);
}

const ranked = each => Object.entries(each.shards_by_keys).flatMap(([keys, shards]) => Array(shards).fill(+keys));
const mean = data.balance[0].keys / 1024;
const offsets = data.balance.map(each => ranked(each).map(keys => keys - mean));
chart(card(cards, "Shard balance", `Keys above or below the mean of ${digits(mean)}, from the emptiest of 1,024 shards to the fullest.`, "wide"),
      data.balance.map((each, i) => ({ label: `${each.choices} ${each.choices === 1 ? "choice" : "choices"}, slack ${each.slack}: ${whole(offsets[i].at(-1) - offsets[i][0])} apart, ${whole(100 * each.share_in_first_choice)}% in their first shard` })),
      [offsets[0].map((offset, i) => i + 1), ...offsets], { x: whole, y: whole });
