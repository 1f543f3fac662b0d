// Draws MissRatioCurves.
const page = document.getElementById("page");
const { sizes, advice } = data;
const size = bytes => bytes >= 2 ** 30 ? digits(bytes / 2 ** 30) + " GiB" : bytes >= 2 ** 20 ? digits(bytes / 2 ** 20) + " MiB" : digits(bytes / 1024) + " KiB";
const unit = sizes.at(-1) > 2 ** 31 ? 2 ** 30 : 2 ** 20; // So that the ticks are round.
const curves = Object.entries(data.miss_ratios);

add(page, "h1", "", `Memory for ${data.trace}`);
add(page, "div", advice && data.least_miss_ratio < 1 ? "banner good" : "banner", data.conclusion);
add(page, "p", "", [
  `${whole(data.reads)} reads`,
  data.sampled_share < 1 && `estimated from one key in ${whole(1 / data.sampled_share)}`, ...data.notes,
].filter(Boolean).join(" · "));
add(page, "div", "tiles", ...tiles([
  [percent(data.least_miss_ratio), "miss with no limit"],
  [size(data.peak_bytes), "of keys and values"],
  ...advice && data.least_miss_ratio < 1 ? [[size(advice.maxmemory), `comes within a point, with ${advice.policy}`]] : [],
]));

const cards = add(page, "div", "cards");
chart(card(cards, "Miss ratio by maxmemory", "Each colour is an eviction policy, and lower is better. Exact LRU, grey and dashed, loses no memory to pages or garbage.", "wide"),
      curves.map(([label]) => label === "exact LRU" ? { label, dash: [6, 4], colour: COLOURS[9], dots: sizes.length === 1 } : { label, dots: sizes.length === 1 }),
      [sizes.map(bytes => bytes / unit), ...curves.map(([, ratios]) => ratios)], { x: units => size(units * unit), y: percent, height: 340 });
card(cards, "Figures", "", "wide").append(grid(
  ["maxmemory", ...curves.map(([policy]) => policy)],
  sizes.map((bytes, i) => [size(bytes), ...curves.map(([, ratios]) => percent(ratios[i]))])));
