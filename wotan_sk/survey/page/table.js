/* Sorts, filters and pages the candidates. All text enters through textContent. */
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

/* At most so many digits, and none beyond the second of the row's rough error. */
function toError(most, errorOf, factor = 1) {
  return (value, row) => {
    const supported = 1 - Math.floor(Math.log10(factor * errorOf(row) / Math.abs(row.snr)));
    const digits = Number.isFinite(supported) ? Math.min(supported, most) : most;
    const step = 10 ** -digits, shown = Math.max(digits, 0);
    return (Math.round(value * factor / step) * step).toFixed(shown);
  };
}

function chance(value) {
  if (value < 1e-6) return "< 1e-6";
  return value < 0.01 ? value.toExponential(0) : value.toFixed(2);
}

function comingTransits(row, after) {
  if (row.verdict !== PLANET || row.period === null || row.time_origin === null) return [];
  const period = row.fit_period ?? row.period, t0 = (row.fit_t0 ?? row.t0) + row.time_origin;
  const first = Math.ceil((after - t0) / period);
  return Array.from({ length: COMING }, (_, i) => {
    const n = first + i;
    const variance = row.t0_err ** 2 + 2 * n * row.period_t0_covariance + (n * row.period_err) ** 2;
    return { time: t0 + n * period, error: Math.hypot(Math.sqrt(variance), row.ttv_amplitude ?? 0) };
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

function startDate() {
  const chosen = element("after").valueAsNumber;
  return (Number.isNaN(chosen) ? Date.now() : chosen) / DAY_MS + UNIX_EPOCH_JD;
}

const partsPerMillion = toError(0, (row) => Math.abs(row.depth), 1e6);

/* Heading, field, format and style. */
const COLUMNS = [
  ["Rank", "rank", String],
  ["Star", "star", String, "text star"],
  ["Verdict", "verdict", (index) => data.verdicts[index], "text verdict"],
  ...(data.scored ? [["Score", "score", fixed(2)]] : []),
  ["Sheet", "sheet", null, "text"],
  ["Period (d)", "period", toError(5, (row) => row.duration / row.n_transits)],
  ["Epoch (d)", "t0", toError(4, (row) => row.duration)],
  ["Duration (h)", "duration", toError(2, (row) => row.duration, 24)],
  ["Depth (ppm)", "depth", (value, row) => Number(partsPerMillion(value, row)).toLocaleString("en")],
  ["Radius (Earths)", "planet_radius", fixed(1)],
  ["False alarm", "fap", chance],
  ["SDE", "sde", fixed(1)],
  ["SNR", "snr", fixed(1)],
  ["Transits", "n_transits", String],
  ...data.figures.map((name, i) => [name, `figure ${i}`, String]),
  ["Next transits", "transits", null, "text transits"],
  ["Reasons", "reasons", String, "text reasons"],
];
const state = { field: "verdict", sign: 1, page: 0, sorted: rows, shown: rows };

function sort() {
  const { field, sign } = state, after = startDate();
  const valueOf = (row) => (field === "transits" ? comingTransits(row, after)[0]?.time : row[field]);
  const keys = rows.map((row) => (valueOf(row) === "" ? null : valueOf(row) ?? null));
  const words = new Intl.Collator("en", { numeric: true }).compare;
  state.sorted = rows.slice().sort((one, other) => {
    const a = keys[one.rank - 1], b = keys[other.rank - 1];
    if (a === null || b === null) return (a === null) - (b === null);
    return sign * (typeof a === "string" ? words(a, b) : a - b);
  });
  filter();
}

function filter() {
  const boxes = document.querySelectorAll("input[name=verdict]:checked");
  const verdicts = new Set(Array.from(boxes, (box) => Number(box.value)));
  const name = simplified(element("name").value);
  state.shown = state.sorted.filter((row) => verdicts.has(row.verdict) && row.search.includes(name));
  if (element("together").checked) {
    const stars = new Map();
    for (const row of state.shown) {
      if (!stars.has(row.star)) stars.set(row.star, []);
      stars.get(row.star).push(row);
    }
    state.shown = Array.from(stars.values()).flat();
  }
  turnTo(0);
}

function fill(cell, row, [, field, format, style]) {
  cell.className = (style ?? "") + (field === "verdict" ? ` v${row.verdict}` : "");
  if (field === "transits") {
    cell.textContent = describeTransits(row);
  } else if (field === "sheet" && row.sheet) {
    const link = cell.appendChild(document.createElement("a"));
    const image = link.appendChild(document.createElement("img"));
    image.loading = "lazy";
    image.alt = `Vetting sheet of ${row.star}`;
    link.href = image.src = "./" + row.sheet;
  } else if (format && row[field] !== null) {
    cell.textContent = format(row[field], row);
  }
}

function turnTo(page) {
  const start = page * PAGE, part = state.shown.slice(start, start + PAGE);
  const body = element("candidates").tBodies[0], total = state.shown.length;
  state.page = page;
  body.replaceChildren();
  part.forEach((row, i) => {
    const line = body.insertRow();
    line.classList.toggle("same", i > 0 && part[i - 1].star === row.star);
    COLUMNS.forEach((column) => fill(line.insertCell(), row, column));
  });
  const [from, to, all] = [start + 1, start + part.length, total].map((n) => n.toLocaleString("en"));
  element("shown").textContent = total ? `${from} to ${to} of ${all}` : "No candidates";
  element("previous").disabled = page === 0;
  element("next").disabled = start + PAGE >= total;
}

for (const [heading, field, , style] of COLUMNS) {
  const cell = element("candidates").tHead.rows[0].appendChild(document.createElement("th"));
  const button = cell.appendChild(document.createElement("button"));
  cell.className = style ? "text" : "";
  button.textContent = heading;
  if (field === state.field) cell.ariaSort = "ascending";
  button.addEventListener("click", () => {
    Object.assign(state, { field, sign: field === state.field ? -state.sign : 1 });
    document.querySelector("th[aria-sort]").removeAttribute("aria-sort");
    cell.ariaSort = state.sign > 0 ? "ascending" : "descending";
    sort();
  });
}
element("after").valueAsDate = new Date();
element("filters").addEventListener("input", (event) => (event.target.id === "after" ? sort : filter)());
element("filters").addEventListener("submit", (event) => event.preventDefault());
element("previous").addEventListener("click", () => turnTo(state.page - 1));
element("next").addEventListener("click", () => turnTo(state.page + 1));
sort();
