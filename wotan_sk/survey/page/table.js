/* Sorts, filters and pages the candidates. All text enters through textContent.

What is shown follows from the address alone, so that Back, a reload and a bookmark all keep it. */
"use strict";
const PAGE = 100, COMING = 2, UNIX_EPOCH_JD = 2440587.5, DAY_MS = 864e5, PLANET = 0;
const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const rows = data.rows.flat().map((values, index) => {
  const row = { rank: index + 1 };
  data.fields.forEach((field, i) => { row[field] = values[i]; });
  row.figures.forEach((value, i) => { row[`figure ${i}`] = value; });
  row.search = simplified(row.star);
  return row;
});

function simplified(name) {
  return name.toLowerCase().replace(/[\s_-]+/g, "");
}

function fixed(digits, factor = 1) {
  return (value) => (value * factor).toFixed(digits);
}

/* A value to the second digit of its error, and that error if a fit has given one. */
function withError(field, most, roughError, factor = 1) {
  return (value, row) => {
    const error = row[`${field}_err`], size = factor * (error ?? roughError(row) / Math.abs(row.snr));
    const supported = 1 - Math.floor(Math.log10(size));
    const digits = Number.isFinite(supported) ? Math.min(supported, error ? 8 : most) : most;
    const step = 10 ** -digits;
    const text = (number) => (Math.round(number * factor / step) * step).toFixed(Math.max(digits, 0));
    return error > 0 ? [text(value), `\u00b1 ${text(error)}`] : text(value);
  };
}

function radius(value, row) {
  const isVague = row.planet_radius_err > value / 2;
  return isVague ? [value.toFixed(1), "uncertain"] : withError("planet_radius", 1, () => NaN)(value, row);
}

function chance(value) {
  if (value < 1e-6) return "< 1e-6";
  return value < 0.01 ? value.toExponential(0) : value.toFixed(2);
}

function comingTransits(row, after) {
  if (row.verdict !== PLANET || row.period === null || row.time_origin === null) return [];
  const period = row.period, t0 = row.t0 + row.time_origin, [middle, reach] = row.run_off ?? [0, Infinity];
  const first = Math.ceil((after - t0) / period);
  return Array.from({ length: COMING }, (_, i) => {
    const n = first + i;
    const variance = row.t0_err ** 2 + 2 * n * row.period_t0_covariance + (n * row.period_err) ** 2;
    const wander = (row.ttv_amplitude ?? 0) * Math.max(2 * ((n - middle) / reach) ** 2 - 1, 1);
    return { time: t0 + n * period, error: Math.hypot(Math.sqrt(variance), wander) };
  });
}

function describeTransits(row) {
  if (row.verdict !== PLANET) return "";
  if (row.period === null) return "period unknown";
  if (row.time_origin === null) return "time origin unknown";
  const transits = comingTransits(row, startDate());
  if (transits[0].error > row.period / 4) return "too uncertain by then";
  const lines = transits.map(({ time, error }) => {
    const date = new Date(Math.round((time - UNIX_EPOCH_JD) * 1440) * 6e4).toISOString();
    const spread = error < 2 / 24 ? `${Math.ceil(1440 * error)} min` : `${(24 * error).toFixed(1)} h`;
    return `${date.slice(0, 10)} ${date.slice(11, 16)}${error > 0 ? ` \u00b1 ${spread}` : ""}`;
  });
  return [...lines, ...(row.aliases ? ["or at another period"] : [])].join("\n");
}

/* The Julian date from which transits are listed: now, unless another day than today is chosen. */
function startDate() {
  const chosen = element("after").valueAsNumber, now = Date.now();
  const isNow = Number.isNaN(chosen) || (chosen <= now && now < chosen + DAY_MS);
  return (isNow ? now : chosen) / DAY_MS + UNIX_EPOCH_JD;
}

/* Heading, field, format, style and meaning. */
const COLUMNS = [
  ["Rank", "rank", String, "rank", "The place among all candidates, by SDE."],
  ["Star", "star", String, "text star"],
  ["Verdict", "verdict", (index) => data.verdicts[index], "text verdict"],
  ...(data.scored ? [["Score", "score", fixed(2), "", "The classifier's probability of a planet."]] : []),
  ["Sheet", "sheet", null, "text sheet",
    "All plots of a candidate on one page. Planets, binaries and other strong signals have one."],
  ["Period (d)", "period", withError("period", 5, (row) => row.duration / row.n_transits), "",
    "The days between transits."],
  ["Epoch (d)", "t0", withError("t0", 4, (row) => row.duration), "",
    "The middle of the first transit on the star's own time axis, such as BJD - 2457000 for TESS."],
  ["Duration (h)", "duration", withError("duration", 2, (row) => row.duration, 24), "",
    "The hours from the start of a transit to its end."],
  ["Depth (ppm)", "depth", withError("depth", 0, (row) => Math.abs(row.depth), 1e6), "",
    "The parts per million of the light that are lost at mid-transit."],
  ["Radius (Earths)", "planet_radius", radius, "",
    "It needs the star's radius, and leaves out the error of that."],
  ["False alarm", "fap", chance, "",
    "The probability that this star's noise alone gives so strong a signal anywhere in the search."],
  ["SDE", "sde", fixed(1), "", "The height of the periodogram's peak, in its standard deviations."],
  ["SNR", "snr", fixed(1), "", "The depth over its error, with the star's own variability as noise."],
  ["Transits", "n_transits", String, "", "How many transits have data."],
  ...data.figures.map((name, i) => [name, `figure ${i}`, String, ""]),
  ["Next transits", "transits", null, "text transits",
    "The middle of the next two transits, as dates on the light curve's own clock. For Kepler, K2 and" +
    " TESS that is barycentric (BJD in TDB), and within 10 minutes of UTC."],
  ["Reasons", "reasons", String, "text reasons", "The tests that a candidate fails."],
];
const DEFAULTS = {
  sort: "verdict", order: "ascending", hidden: "", name: "", together: "yes", after: "", page: "1", sheet: "",
};
const boxes = Array.from(document.querySelectorAll("input[name=verdict]"));
const headings = new Map();
let listed = { key: null, rows: [] };

function state() {
  return { ...DEFAULTS, ...Object.fromEntries(new URLSearchParams(location.hash.slice(1))) };
}

/* Changes the address and shows what it says. With `isStep`, Back undoes the change. */
function go(changes, isStep = false) {
  const stated = Object.entries({ ...state(), ...changes }).filter(([key, value]) => `${value}` !== DEFAULTS[key]);
  const address = `#${new URLSearchParams(stated)}`;
  if (isStep) history.pushState({ isStep }, "", address);
  else history.replaceState(history.state, "", address);
  show();
}

function chosenRows({ sort, order, hidden, name, together }) {
  const after = startDate(), sign = order === "descending" ? -1 : 1, wanted = simplified(name);
  const valueOf = (row) => (sort === "transits" ? comingTransits(row, after)[0]?.time : row[sort]);
  const keys = rows.map((row) => (valueOf(row) === "" ? null : valueOf(row) ?? null));
  const words = new Intl.Collator("en", { numeric: true }).compare;
  const sorted = rows
    .filter((row) => !hidden.includes(row.verdict) && row.search.includes(wanted))
    .sort((one, other) => {
      const a = keys[one.rank - 1], b = keys[other.rank - 1];
      if (a === null || b === null) return (a === null) - (b === null);
      return sign * (typeof a === "string" ? words(a, b) : a - b);
    });
  if (together !== "yes") return sorted;
  const stars = new Map(sorted.map((row) => [row.star, []]));
  for (const row of sorted) stars.get(row.star).push(row);
  return Array.from(stars.values()).flat();
}

function picture(row) {
  const image = document.createElement("img");
  return Object.assign(image, { loading: "lazy", alt: `Vetting sheet of ${row.star}`, src: "./" + row.sheet });
}

function fill(cell, row, [heading, field, format, style]) {
  cell.className = style + (field === "verdict" ? ` v${row.verdict}` : "");
  cell.dataset.label = heading;
  if (field === "transits") {
    cell.textContent = describeTransits(row);
  } else if (field === "sheet" && row.sheet) {
    const link = cell.appendChild(document.createElement("a"));
    link.href = link.appendChild(picture(row)).src;
    link.addEventListener("click", (event) => {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      go({ sheet: row.rank }, true);
    });
  } else if (field === "period" && row.period === null) {
    cell.textContent = "one transit";
  } else if (format && row[field] !== null) {
    const [value, error] = [format(row[field], row)].flat();
    cell.textContent = value;
    if (error) cell.appendChild(document.createElement("small")).textContent = ` ${error}`;
  }
}

function showTable(page) {
  const total = listed.rows.length, start = (page - 1) * PAGE, part = listed.rows.slice(start, start + PAGE);
  const body = element("candidates").tBodies[0];
  body.replaceChildren();
  part.forEach((row, i) => {
    const line = body.insertRow();
    line.classList.toggle("same", i > 0 && part[i - 1].star === row.star);
    COLUMNS.forEach((column) => fill(line.insertCell(), row, column));
  });
  const [from, to, all] = [start + 1, start + part.length, total].map((n) => n.toLocaleString("en"));
  element("shown").textContent = total ? `${from} to ${to} of ${all}` : "No candidates";
  for (const [id, other] of [["previous", page - 1], ["next", page + 1]]) {
    element(id).disabled = other < 1 || (other - 1) * PAGE >= total;
    element(id).onclick = () => go({ page: other });
  }
}

/* The sheets can be leafed through in the order of the table. */
function showSheet(rank) {
  const sheets = listed.rows.filter((row) => row.sheet), place = sheets.findIndex((row) => row.rank === rank);
  if (place < 0) return element("viewer").close();
  element("whole").replaceChildren(picture(sheets[place]));
  element("whole").href = element("whole").firstChild.src;
  element("place").textContent = `${sheets[place].star}: sheet ${place + 1} of ${sheets.length}`;
  for (const [id, other] of [["earlier", sheets[place - 1]], ["later", sheets[place + 1]]]) {
    element(id).disabled = !other;
    element(id).onclick = () => go({ sheet: other.rank });
  }
  if (!element("viewer").open) element("viewer").showModal();
}

function closeSheet() {
  if (history.state?.isStep) history.back();
  else go({ sheet: "" });
}

function show() {
  const { page, sheet, ...chosen } = state();
  for (const box of boxes) box.checked = !chosen.hidden.includes(box.value);
  element("together").checked = chosen.together === "yes";
  for (const id of ["name", "after"]) if (element(id).value !== chosen[id]) element(id).value = chosen[id];
  for (const [field, cell] of headings) cell.ariaSort = field === chosen.sort ? chosen.order : null;
  const key = JSON.stringify(chosen);
  if (key !== listed.key) listed = { key, rows: chosenRows(chosen) };
  showTable(Math.max(Math.min(parseInt(page, 10) || 1, Math.ceil(listed.rows.length / PAGE)), 1));
  showSheet(Number(sheet));
}

element("candidates").style.setProperty("--columns", COLUMNS.length - 1);
for (const [heading, field, , style, meaning] of COLUMNS) {
  const cell = element("candidates").tHead.rows[0].appendChild(document.createElement("th"));
  const button = cell.appendChild(document.createElement("button"));
  headings.set(field, Object.assign(cell, { className: style, title: meaning ?? "" }));
  button.textContent = heading;
  button.addEventListener("click", () => {
    // A star's candidates would stand out of order, so sorting parts them.
    const order = cell.ariaSort === "ascending" ? "descending" : "ascending";
    go({ sort: field, order, together: "no", page: 1 });
  });
  for (const [tag, text] of meaning ? [["dt", heading], ["dd", meaning]] : []) {
    element("meanings").appendChild(document.createElement(tag)).textContent = text;
  }
}
element("filters").addEventListener("input", () => go({
  hidden: boxes.filter((box) => !box.checked).map((box) => box.value).join(""),
  name: element("name").value,
  together: element("together").checked ? "yes" : "no",
  after: element("after").value,
  page: 1,
}));
element("filters").addEventListener("submit", (event) => event.preventDefault());
element("close").addEventListener("click", closeSheet);
element("viewer").addEventListener("cancel", (event) => { event.preventDefault(); closeSheet(); });
document.addEventListener("keydown", (event) => {
  const id = { ArrowLeft: "earlier", ArrowRight: "later" }[event.key];
  if (id && element("viewer").open && !event.altKey) element(id).click();
});
for (const type of ["pageshow", "popstate"]) window.addEventListener(type, show);
show();
