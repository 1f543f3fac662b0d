// Page parts and charts, for the live page and the load generator's reports.
// Text only ever goes in as text nodes, so nothing in the data can become markup.
"use strict";

const COLOURS = ["#2f7ed8", "#e8833a", "#3aa675", "#b05cc6", "#d64f6a",
                 "#8a6d3b", "#17a2b8", "#9aa31b", "#6c63d9", "#7d8590"];
const ALARM = "#d1242f";

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function add(parent, tag, className, ...children) {
  return parent.appendChild(element(tag, className, ...children));
}

function card(parent, title, note, className = "") {
  return add(parent, "section", "card " + className, element("h2", "", title), element("p", "", note));
}

function tiles(figures) {
  return figures.map(([value, label]) => element("div", "tile", element("b", "", value), element("span", "", label)));
}

/** A table that scrolls sideways where it is too wide, by keyboard too. */
function grid(headings, rows) {
  const made = element("div", "scrolls", element("table", "", gridRow("th", headings), ...rows.map(cells => gridRow("td", cells))));
  made.tabIndex = 0;
  return made;
}

const gridRow = (tag, cells) => element("tr", "", ...cells.map(cell => element(tag, "", cell)));

const whole = n => Math.round(n).toLocaleString("en-US");
const fixed = n => n == null ? "–" : n >= 100 ? whole(n) : n.toFixed(2);
const theory = (n, bound) => (bound ? "≤ " : "") + fixed(n);
const digits = n => String(+n.toPrecision(3));
const compact = n => n >= 1e6 ? digits(n / 1e6) + "M" : n >= 1e3 ? digits(n / 1e3) + "k" : digits(n);
const micros = n => n >= 1e6 ? digits(n / 1e6) + " s" : n >= 1e3 ? digits(n / 1e3) + " ms" : digits(n) + " µs";
const percent = n => digits(100 * n) + "%";

/**
 * Draws series over one x axis. A series has a label, and may have a colour, dash, bars or dots.
 * Options: x and y format the axes, log makes y logarithmic, ticks fixes x's and tickPixels is their labels' width,
 * and decorate draws more.
 */
function chart(parent, series, columns, { x = compact, y = compact, log = false, ticks, tickPixels = 34, decorate, height = 220 } = {}) {
  // Colours are looked up at each drawing, so that they follow a switch between light and dark.
  const themed = name => () => getComputedStyle(document.body).getPropertyValue(name);
  const line = { stroke: themed("--line"), width: 1 };
  const axis = format => ({
    stroke: themed("--faint"), grid: line, ticks: { show: false }, size: 28,
    values: (plot, splits) => splits.map(split => split == null ? "" : format(split)),
  });
  const shown = format => (plot, value) => value == null ? "" : format(value);
  const holder = add(parent, "div", "");
  const plot = new uPlot({
    width: holder.clientWidth, height,
    scales: {
      x: { time: false, range: ticks && ((plot, min, max) => [min - 0.6, max + 0.6]) },
      y: log ? { distr: 3 } : { range: (plot, min, max) => [Math.min(0, min * 1.15), max > 0 ? max * 1.15 : 1] },
    },
    axes: [
      { ...axis(x), ...(ticks && { splits: plot => roomyTicks(plot, tickPixels), grid: { show: false } }) },
      { ...axis(y), size: 64, ...(log && { filter: thinned, grid: { ...line, filter: thinned } }) },
    ],
    series: [{ label: " ", value: shown(x) }, ...series.map((each, i) => {
      const colour = each.colour ?? COLOURS[i % COLOURS.length];
      return {
        label: each.label, stroke: colour, width: each.bars ? 0 : 2, dash: each.dash, value: shown(y),
        spanGaps: !each.dots, fill: each.bars ? colour : undefined,
        paths: each.bars ? uPlot.paths.bars({ size: [0.7, 60] }) : each.dots ? () => null : undefined,
        points: each.dots ? { show: true, size: 8, width: 2, fill: themed("--card") } : { show: plot => plot.data[i + 1].filter(value => value != null).length === 1 },
      };
    })],
    hooks: { draw: decorate ? [decorate] : [] },
  }, columns, holder);
  new ResizeObserver(() => plot.setSize({ width: holder.clientWidth, height })).observe(holder);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => plot.redraw());
  return plot;
}

/** A tick for each x, or for every few where their labels would touch. The last always has one. */
function roomyTicks(plot, pixels) {
  const xs = plot.data[0];
  const step = Math.ceil(xs.length * pixels * devicePixelRatio / plot.bbox.width);
  return xs.filter((x, i) => (xs.length - 1 - i) % step === 0);
}

/** Keeps the powers of ten of a logarithmic axis, and 2 and 5 too where it spans few. */
function thinned(plot, splits) {
  const kept = splits.length > 24 ? ["1"] : ["1", "2", "5"];
  return splits.map(split => kept.includes(split.toExponential(0)[0]) ? split : null);
}

/** Marks the given x values with red lines. */
function markAlarms(plot, xs) {
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.fillStyle = ALARM;
  for (const x of xs) {
    const at = plot.valToPos(x, "x", true);
    const size = 5 * devicePixelRatio;
    ctx.fillRect(at - devicePixelRatio / 2, bbox.top, devicePixelRatio, bbox.height);
    ctx.fill(new Path2D(`M${at - size} ${bbox.top}h${2 * size}l${-size} ${1.5 * size}z`));
  }
  ctx.restore();
}

const BIN_TOPS = [0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 32, 64, 256, 1024, 4096, Infinity];
const binName = i => i <= 8 ? String(i) : BIN_TOPS[i] === Infinity ? ">4k" : "≤" + (BIN_TOPS[i] < 1024 ? BIN_TOPS[i] : BIN_TOPS[i] / 1024 + "k");

/** Turns maps from probes to lookups into chart columns of shares, over the bins that matter. */
function probeColumns(...histograms) {
  const shares = histograms.map(lengths => {
    const bins = BIN_TOPS.map(() => 0);
    const total = Object.values(lengths).reduce((sum, count) => sum + count, 0);
    for (const [probes, count] of Object.entries(lengths)) {
      bins[BIN_TOPS.findIndex(top => +probes <= top)] += count / total;
    }
    return bins;
  });
  const used = BIN_TOPS.map((top, i) => i).filter(i => shares.some(bins => bins[i] > 0));
  const shown = BIN_TOPS.map((top, i) => i).slice(Math.min(1, ...used), Math.max(4, ...used) + 1);
  return [shown, ...shares.map(bins => shown.map(i => bins[i] || null))];
}

function probeChart(parent, colour, columns, height) {
  const series = [{ label: "measured", bars: true, colour }, { label: "ideal hash", dots: true, colour: COLOURS[9] }];
  return chart(parent, series, columns, { x: binName, y: percent, ticks: true, height });
}
