// Times as people type them, on the viewer's own clock.

import { DAY, HOUR, MINUTE, SECOND } from "./ticks.js";

const FORMS = "try 14:30, yesterday 14:00, 10 min ago or 2026-03-29 14:30";
const WEEKDAYS = "sunday monday tuesday wednesday thursday friday saturday".split(" ");
const MONTHS = "january february march april may june july august september october november december".split(
  " ",
);

/** @type {[RegExp, number][]} */
const UNITS = [
  [/^s(ec(ond)?s?)?$/, SECOND],
  [/^m(in(ute)?s?)?$/, MINUTE],
  [/^h((ou)?rs?)?$/, HOUR],
  [/^d(ays?)?$/, DAY],
  [/^w(eeks?)?$/, 7 * DAY],
];
const AMOUNT = /(\d+(?:[.,]\d+)?|an? ) ?([a-z]+) ?(?:and )?/g;
const WITH_ZONE = /^\d{4}-\d\d-\d\d[t ]\d\d:\d\d(:\d\d(\.\d+)?)?(z|[+-]\d\d:\d\d)$/;
const CLOCK = /(?:^| |(?<=\d)t)(\d\d?)(?:[:.h](\d\d)(?:[:.](\d\d))?)? ?([ap])?(?:\.?m\.?)?$/;

/**
 * Returns Unix milliseconds. Throws an Error that says what is wrong.
 * @param {string} typed
 * @param {number} now
 * @param {number} viewed A time of day alone means that on the day of this time.
 */
export function readTime(typed, now, viewed) {
  const text = typed
    .normalize("NFKC")
    .toLowerCase()
    .replace(/, | at /g, " ")
    .replace(/\s+/g, " ")
    .trim();
  const time = text === "now" ? now : (withZone(text) ?? ago(text, now) ?? onTheClock(text, now, viewed));
  if (!time || time < 0) throw new Error(`“${typed.trim()}” is not a time; ${FORMS}`);
  if (time > now + MINUTE) throw new Error(`“${typed.trim()}” is in the future`);
  return time;
}

/** @param {string} text */
function withZone(text) {
  return WITH_ZONE.test(text) ? Date.parse(text.replace(" ", "t").toUpperCase()) : undefined;
}

/** @type {(text: string, now: number) => number | undefined} */
function ago(text, now) {
  let length = 0;
  const rest = text.replace(/^-| ago$/g, "").replace(AMOUNT, (_, count, word) => {
    const unit = UNITS.find(([names]) => names.test(word))?.[1] ?? Number.NaN;
    length += (count.startsWith("a") ? 1 : Number(count.replace(",", "."))) * unit;
    return "";
  });
  return rest === "" && length > 0 ? now - length : undefined;
}

/** @type {(text: string, now: number, viewed: number) => number | undefined} */
function onTheClock(text, now, viewed) {
  const words = text.replace(/\bnoon$/, "12:00").replace(/\bmidnight$/, "0:00");
  const clock = dayOf(words, now) ? undefined : CLOCK.exec(words);
  const [hours, minutes, seconds] = [1, 2, 3].map((place) => Number(clock?.[place] ?? 0));
  const [dayText, half] = [words.slice(0, clock?.index), clock?.[4]];
  const day = dayText || !clock ? dayOf(dayText, now) : new Date(viewed);
  if (!day || hours > (half ? 12 : 23) || minutes > 59 || seconds > 59) return undefined;
  if (clock && !half && /[a-z.]$/.test(words)) return undefined;
  const hour = half ? (hours % 12) + (half === "p" ? 12 : 0) : hours;
  /** @param {number} back */
  const on = (back) =>
    new Date(day.getFullYear(), day.getMonth(), day.getDate() - back, hour, minutes, seconds);
  const date = !dayText && on(0).getTime() > now + MINUTE ? on(1) : on(0);
  if (clock && (date.getHours() !== hour || date.getMinutes() !== minutes)) {
    throw new Error("the clocks went forward that night, and skipped that time");
  }
  return date.getTime();
}

/**
 * The newest day that fits. 3/4 is not read, since it means two things.
 * @type {(text: string, now: number) => Date | undefined}
 */
function dayOf(text, now) {
  const today = new Date(now);
  const [year, month, date] = [today.getFullYear(), today.getMonth(), today.getDate()];
  const weekday = placeIn(WEEKDAYS, text.replace(/^last /, ""));
  if (text === "today" || text === "yesterday") return new Date(year, month, date - Number(text !== "today"));
  if (weekday >= 0) {
    const back = (today.getDay() - weekday + 7) % 7;
    return new Date(year, month, date - (back || (text.startsWith("last ") ? 7 : 0)));
  }
  const { y, m, d } =
    [
      /^(?<y>\d{4})[-/.](?<m>\d\d?)[-/.](?<d>\d\d?)$/,
      /^(?<d>\d\d?)\.(?<m>\d\d?)\.(?<y>\d{4})$/,
      /^(?<d>\d\d?)(?:st|nd|rd|th|\.)? (?<m>[a-z]+)(?: (?<y>\d{4}))?$/,
      /^(?<m>[a-z]+) (?<d>\d\d?)(?:st|nd|rd|th)?(?: (?<y>\d{4}))?$/,
    ]
      .map((form) => form.exec(text))
      .find(Boolean)?.groups ?? {};
  if (!m) return undefined;
  const named = /\d/.test(m) ? Number(m) - 1 : placeIn(MONTHS, m);
  const isAhead = new Date(year, named, Number(d)).getTime() > now;
  const day = new Date(y ? Number(y) : year - Number(isAhead), named, Number(d));
  return day.getMonth() === named && !/^0/.test(y) ? day : undefined;
}

/** @type {(names: string[], word: string) => number} */
const placeIn = (names, word) => names.findIndex((name) => word.length >= 3 && name.startsWith(word));
