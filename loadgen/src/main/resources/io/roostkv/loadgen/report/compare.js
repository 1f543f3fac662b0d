// Draws a Comparison.
const page = document.getElementById("page");
const distinct = field => [...new Set(data.cells.map(cell => cell[field]))];
const [streams, tables, hashes] = ["stream", "table", "hash"].map(distinct);

add(page, "h1", "", "Tables and hash families, side by side");
add(page, "p", "", `${whole(data.keys)} keys · ${data.shards} shard(s) · flood guard off · each cell is the worst of ${data.seeds} seed(s)`);
for (const advice of data.advice) {
  add(page, "div", "banner", `${advice.purpose}: `, element("b", "good", `--table ${advice.table} --hash ${advice.hash}`),
      ` (${whole(advice.nanos_per_lookup)} ns per lookup, ${digits(advice.bytes_per_key)} bytes per key)`);
}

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

const chooser = add(page, "select", "", ...Object.keys(VIEWS).map(view => element("option", "", view)));
chooser.ariaLabel = "Figure to show";
const maps = add(page, "div", "cards");
const cards = add(page, "div", "cards");
const detail = card(cards, "", "Click a cell above to see its family on its stream.", "wide");

function heatCell(cell) {
  const [figure, low, high] = VIEWS[chooser.value];
  const value = cell.figures && figure(cell.figures);
  const depth = cell.figures ? Math.min(1, Math.max(0, Math.log(value / low) / Math.log(high / low))) : 1;
  const made = element("td", "", !cell.figures ? "cut off" : value < 10 ? value.toFixed(1) : whole(value));
  made.style.background = cell.figures ? `hsl(${48 - 44 * depth} 85% ${96 - 44 * depth}%)` : "#7a1420";
  made.style.color = depth > 0.75 ? "#fff" : "#1f2328";
  made.title = `${cell.table} with ${cell.hash}`;
  made.onclick = () => {
    showDetail(cell);
    detail.scrollIntoView({ behavior: "smooth", block: "nearest" });
  };
  return made;
}

function drawMaps() {
  maps.replaceChildren();
  for (const stream of streams) {
    const row = hash => element("tr", "", element("th", "", hash),
        ...data.cells.filter(cell => cell.stream === stream && cell.hash === hash).map(heatCell));
    const heading = element("tr", "", ...["", ...tables].map(name => element("th", "", name)));
    add(card(maps, stream, ""), "div", "scrolls", element("table", "heat", heading, ...hashes.map(row)));
  }
}

function showDetail({ stream, hash }) {
  const probes = ({ mean, theory: expected, bound, p99, max }) => [fixed(mean), theory(expected, bound), whole(p99), whole(max)];
  detail.firstChild.textContent = `${hash} on ${stream}`;
  detail.querySelector(".scrolls")?.remove();
  detail.append(grid(
    ["table", "load", "hit", "theory", "p99", "max", "miss", "theory", "p99", "max", "ns", "bytes per key", "rebuilds"],
    data.cells.filter(cell => cell.stream === stream && cell.hash === hash).map(({ table, figures }) => !figures ? [table, "cut off"] : [
      table, fixed(figures.load), ...probes(figures.hit), ...probes(figures.miss),
      whole(figures.nanos_per_lookup), digits(figures.bytes_per_key), whole(figures.rebuilds)])));
}

chooser.onchange = drawMaps;
drawMaps();
showDetail(data.cells[0]);

const curves = Object.entries(data.probes_by_load);
for (const outcome of ["hit", "miss"]) {
  chart(card(cards, `Probes per ${outcome}, against load`, "Measured under an ideal hash."),
        curves.map(([label]) => ({ label })),
        [curves[0][1].map(point => point.load), ...curves.map(([, points]) => points.map(point => point[outcome]))],
        { x: digits, log: outcome === "miss", height: 280 });
}

const ranked = each => Object.entries(each.shards_by_keys).flatMap(([keys, shards]) => Array(shards).fill(+keys));
const mean = data.balance[0].keys / 1024;
const offsets = data.balance.map(each => ranked(each).map(keys => keys - mean));
chart(card(cards, "Shard balance", `Keys above or below the mean of ${digits(mean)}, from the emptiest of 1,024 shards to the fullest.`, "wide"),
      data.balance.map((each, i) => ({ label: `${each.choices} choice(s), slack ${each.slack}: ${whole(offsets[i].at(-1) - offsets[i][0])} apart, ${whole(100 * each.share_in_first_choice)}% in their first shard` })),
      [offsets[0].map((offset, i) => i + 1), ...offsets], { x: whole, y: whole });
