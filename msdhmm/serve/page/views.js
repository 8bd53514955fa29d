// From answers to elements. Text is only ever set as text.

const SIGNS = { right: "✓ right", wrong: "✗ wrong", unsure: "? unsure" };
const RESULTS = { right: "✓ right", wrong: "✗ to work on", unsure: "? partly unsure" };
const WIDTH = 120, HEIGHT = 72, MARGIN = 5, NARROWEST_OCTAVES = 0.9;

export const $ = (id) => document.getElementById(id);
export const capitalised = (name) => name.charAt(0).toUpperCase() + name.slice(1);

export function element(name, className, ...children) {
  const made = document.createElement(name);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export function tell(id, message, isFault = false) {
  $(id).textContent = message;
  $(id).classList.toggle("fault", isFault);
}

function button(className, onPress, ...children) {
  const made = element("button", className, ...children);
  made.addEventListener("click", onPress);
  return made;
}

// Characters each bear their reading, between the text's own punctuation. Other texts have it beneath.
export function promptOf(text, syllables) {
  const letters = (words) => words.normalize().toLowerCase().replace(/[^\p{L}\p{M}\p{N}]/gu, "");
  const reading = syllables.map(({ spelling, word }) => spelling || word).join(" ");
  if (syllables.map(({ character }) => character).join("") !== letters(text)) {
    return [element("span", "", text, letters(reading) === letters(text) ? "" : element("small", "", reading))];
  }
  const spans = [], spellings = syllables.map(({ spelling }) => spelling);
  for (const sign of text) {
    if (letters(sign)) spans.push(element("span", "", element("small", "", spellings.shift()), element("span", "", sign)));
    else if (spans.length) spans.at(-1).append(element("span", "sign", sign));
    else spans.push(element("span", "", element("small", ""), element("span", "", sign)));
  }
  return spans;
}

export const worstOf = (rows) => ["wrong", "unsure"].find((verdict) => rows.some((row) => row.verdict === verdict)) ?? "right";

export function headlineOf(rows) {
  const count = (verdict) => rows.filter((row) => row.verdict === verdict).length;
  const unsure = count("unsure") ? `, and ${count("unsure")} unsure` : "";
  if (count("wrong")) return `${count("wrong")} of ${rows.length} to work on${unsure}. See below.`;
  if (!count("right")) return "That was not clear enough to judge. Please try again.";
  return unsure ? `${count("right")} of ${rows.length} right${unsure}.` : "All right. Well done!";
}

// A line of the summary. `kept` is the last try at the item, if there was one.
export function resultRow({ text, written, meaning }, kept, tag, onReturn, onPlay) {
  const words = Object.assign(element("span", "", written || text), { lang: tag });
  const verdict = element("span", "verdict", kept ? `${Math.round(kept.score)} ${RESULTS[kept.verdict]}` : "not tried");
  const hear = Object.assign(button("", () => onPlay(kept.wav), "▶"), { disabled: !kept, ariaLabel: "Your recording" });
  return element("li", kept?.verdict ?? "unsure", button("item", () => onReturn(text), words, element("small", "", meaning)), verdict, hear);
}

// A syllable's pitch as [seconds, hertz], with 0 where it is unvoiced.
function contourOf(row, pitch) {
  return pitch.map((hertz, frame) => [0.0125 + frame / 100, hertz]).filter(([time]) => time >= row.start && time < row.end);
}

// One scale for all the syllables, in octaves, so that their heights can be compared.
function scaleOf(answer) {
  const logs = (points) => points.filter(([, hertz]) => hertz).map(([, hertz]) => Math.log2(hertz));
  const said = answer.syllables.flatMap((row) => logs(contourOf(row, answer.pitch_hz))).sort((a, b) => a - b);
  const inner = said.slice(Math.floor(0.03 * said.length), Math.ceil(0.97 * said.length));
  const all = [...inner, ...answer.syllables.flatMap((row) => logs(row.expected_pitch))];
  const low = Math.min(...all), high = Math.max(...all);
  return { middle: (low + high) / 2, octaves: Math.max(high - low, NARROWEST_OCTAVES) };
}

function chart(row, pitch, scale) {
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  svg.setAttribute("viewBox", `0 0 ${WIDTH} ${HEIGHT}`);
  svg.setAttribute("aria-hidden", "true");
  const draw = (className, steps) => {
    const path = svg.appendChild(document.createElementNS(svg.namespaceURI, "path"));
    path.setAttribute("class", className);
    path.setAttribute("d", steps.join(""));
  };
  const line = (points) => points.flatMap(([time, hertz], n) => {
    const x = MARGIN + ((WIDTH - 2 * MARGIN) * (time - row.start)) / (row.end - row.start);
    const y = HEIGHT / 2 - ((HEIGHT - 2 * MARGIN) * (Math.log2(hertz) - scale.middle)) / scale.octaves;
    return hertz ? [`${points[n - 1]?.[1] ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`] : [];
  });
  draw("level", [0, 1, 2, 3, 4].map((n) => `M0 ${MARGIN + (n * (HEIGHT - 2 * MARGIN)) / 4}H${WIDTH}`));
  draw("pitch", line(contourOf(row, pitch)));
  draw("target", line(row.expected_pitch));
  return svg;
}

function adviceOn(row) {
  if (!row.remark) return row.verdict === "unsure" ? "Not clear. Please say it again." : "";
  return `It ${row.remark.split("; ").join(", and it ")}.`;
}

// `onPress` is given a card's row, and `onListen` its place.
export function syllableCards(answer, tag, onPress, onListen) {
  const scale = scaleOf(answer);
  return answer.syllables.map((row, place) => {
    const script = row.character || (/\p{Script=Thai}/u.test(row.word) ? row.word : ""); // a Thai word is not cut into syllables
    const names = [element("span", "character", script || row.spelling), element("span", "", script && row.spelling)];
    for (const name of names) name.lang = tag;
    const verdict = element("span", "verdict", row.problems.includes("missing") ? "✗ missing" : SIGNS[row.verdict]);
    const card = button(row.verdict, () => onPress(row), ...names, chart(row, answer.pitch_hz, scale), verdict, element("span", "advice", adviceOn(row)));
    return element("li", "", card, button("listen quiet", () => onListen(place), "▶ Listen"));
  });
}

// `heard` has, for each tone that was asked for, how often each was said. Tones of one name are counted together.
export function confusionRows(heard, names) {
  const nameOf = (tone) => names[tone] ?? `tone ${tone}`;
  const pairs = Object.entries(heard).flatMap(([asked, counts]) => Object.entries(counts).map(([said, count]) => [nameOf(asked), nameOf(said), count]));
  const tones = [...new Set([...Object.values(names), ...pairs.flatMap(([asked, said]) => [asked, said])])];
  const cell = (asked, said) => {
    const total = pairs.reduce((sum, pair) => sum + (pair[0] === asked && pair[1] === said ? pair[2] : 0), 0);
    return element("td", asked !== said && total ? "confused" : "", total || "");
  };
  return pairs.length === 0 ? [] : [
    element("caption", "", "Asked for (rows), and said (columns)"),
    element("tr", "", element("td", ""), ...tones.map((tone) => element("th", "", tone))),
    ...tones.map((asked) => element("tr", "", element("th", "", asked), ...tones.map((said) => cell(asked, said)))),
  ];
}
