// Polls the server once a second, and hands each answer to the cards of the other scripts.
// The server judges its own health, and this page only shows that.
// Parts are changed in place, so that focus, scrolling and selected text survive each poll.
"use strict";

const POLL_MILLIS = 1000;
const FIRST_POLL_MILLIS = 250;
const KEPT_SECONDS = 120;
const MOODS = { CRITICAL: "bad", WARNING: "warn", NOTICE: "" };
const byId = id => document.getElementById(id);
const bytes = n => n >= 2 ** 30 ? digits(n / 2 ** 30) + " GiB" : n >= 2 ** 20 ? digits(n / 2 ** 20) + " MiB" : n >= 1024 ? digits(n / 1024) + " KiB" : digits(n) + " B";
const clock = millis => new Date(millis).toLocaleTimeString("en-GB");
const sum = counts => Object.values(counts).reduce((total, each) => total + each, 0);
const minus = (now, before = {}) => Object.fromEntries(Object.entries(now).map(([cell, n]) => [cell, n - (before[cell] ?? 0)]));

/** Each is given the latest step: an answer, the one before it, and the seconds between them. */
const painters = [];
let steps = [];
let latest;

const perSecond = (step, count) => (count(step.now) - count(step.before)) / step.seconds;

function setText(node, text) {
  if (node.textContent !== text) {
    node.textContent = text;
  }
}

function setNote(card, text) {
  setText(card.children[1], text);
}

/** Adds a tile with a figure that follows each step. */
function tile(figure) {
  const made = byId("tiles").appendChild(tiles([["", ""]])[0]);
  painters.push(step => figure(step).forEach((text, i) => setText(made.children[i], text)));
}

/** Adds a table to a card, and returns the function that gives it new rows. */
function liveGrid(card, headings) {
  const holder = card.appendChild(grid(headings, []));
  const table = holder.firstChild;
  holder.hidden = true;
  holder.setAttribute("role", "region");
  holder.setAttribute("aria-label", card.firstChild.textContent);
  return rows => {
    holder.hidden = !rows.length;
    while (table.rows.length > rows.length + 1) {
      table.lastChild.remove();
    }
    rows.forEach((cells, i) => {
      const row = table.rows[i + 1] ?? table.appendChild(gridRow("td", cells));
      cells.forEach((text, column) => setText(row.cells[column], text));
    });
  };
}

/** Adds a card that charts figures over the last two minutes. Each series has a value for a step. */
function timeCard(title, note, series, options = {}) {
  const made = card(byId("cards"), title, note);
  const plot = chart(made, series, [[], ...series.map(() => [])], { x: seconds => digits(seconds) + " s", height: 170, ...options });
  painters.push(({ now }) => plot.setData([
    steps.map(step => step.now.uptimeSeconds - now.uptimeSeconds),
    ...series.map(({ value }) => steps.map(step => Number.isFinite(value(step)) ? value(step) : null))]));
  return made;
}

function showVerdict(mood, text) {
  byId("verdict").className = "banner " + mood;
  setText(byId("verdict"), text);
}

function showWelcome({ keys, address, replication, cluster, verdict }) {
  const welcome = byId("welcome");
  welcome.hidden = keys > 0 || Boolean(replication.primary) || Boolean(verdict.severity);
  if (!welcome.hasChildNodes()) {
    const port = address.port || address.tlsPort;
    const flags = `-h ${location.hostname} -p ${port}` + (address.port ? "" : " --tls") + (cluster ? " -c" : "");
    welcome.append(`This server is empty, and listens on port ${port}. Try `, element("code", "", `redis-cli ${flags} set greeting hello`), ".");
  }
}

function draw(now) {
  const before = latest;
  latest = now;
  showVerdict(MOODS[now.verdict.severity] ?? "good", now.verdict.lines.join("\n"));
  if (before?.runId !== now.runId) {
    // The counters run from the server's start, so one answer says nothing about the present.
    steps = [];
    byId("welcome").replaceChildren();
  } else if (now.uptimeSeconds > before.uptimeSeconds) {
    const step = { now, before, seconds: now.uptimeSeconds - before.uptimeSeconds };
    steps = [...steps.filter(old => old.now.uptimeSeconds > now.uptimeSeconds - KEPT_SECONDS), step];
    painters.forEach(paint => paint(step));
    before.hashing.shardKeys = null; // Only the latest are drawn, and there may be 65,536.
  }
  showWelcome(now);
}

async function poll() {
  const state = await fetch("live.json", { signal: AbortSignal.timeout(5 * POLL_MILLIS) }).then(answer => answer.json()).catch(() => null);
  setTimeout(poll, state && latest?.runId !== state.runId ? FIRST_POLL_MILLIS : POLL_MILLIS);
  byId("page").classList.toggle("stale", !state);
  if (state) {
    draw(state);
  } else {
    showVerdict("bad", "The server is unreachable. This page keeps trying.");
  }
}

addEventListener("DOMContentLoaded", poll);
