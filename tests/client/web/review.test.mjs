import assert from "node:assert/strict";
import { test } from "node:test";
import { localText } from "../../../client/web/page/times.js";
import { DAY, HOUR, MINUTE, ticks } from "../../../client/web/review/ticks.js";
import { readTime } from "../../../client/web/review/typed.js";

// Half and quarter hours, a change of half an hour, and one at midnight.
const ZONES = [
  "Europe/Berlin",
  "Asia/Kathmandu",
  "Australia/Lord_Howe",
  "America/Santiago",
  "America/St_Johns",
];

function seeded(seed) {
  return () => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed / 2_147_483_647;
  };
}

test("times are read as people type them", () => {
  process.env.TZ = "Europe/Berlin";
  const now = new Date(2026, 3, 1, 15, 0).getTime(); // a Wednesday
  const meanings = {
    "2026-04-01 14:30:00": [
      "14:30",
      "14.30",
      "2:30 PM",
      "2:30p.m.",
      "today at 14:30",
      "30 mins ago",
      "-30m",
      "１４:３０",
    ],
    "2026-04-01 13:30:00": [
      "1h30m",
      "1,5 hours ago",
      "1 h and 30 min ago",
      "2026-04-01T11:30:00Z",
      "2026-04-01t13:30",
    ],
    "2026-04-01 14:00:00": ["2pm", "14", "an hour ago", "2026-04-01 08:00-04:00"],
    "2026-03-31 16:00:00": [
      "16:00",
      "Yesterday 16:00",
      "tue 4pm",
      "31 March 16:00",
      "Mar 31st, 16:00",
      "31.3.2026 16:00",
    ],
    "2026-03-31 00:00:00": ["yesterday", "2026-03-31", "2026/3/31", "tuesday midnight", "yesterday 12am"],
    "2026-03-25 12:00:00": ["last wednesday noon"],
    "2025-12-24 18:00:05": ["24 dec 18:00:05"],
  };
  for (const [meant, texts] of Object.entries(meanings)) {
    for (const text of texts) assert.equal(localText(readTime(text, now, now)), meant, text);
  }
  assert.equal(localText(readTime("16:00", now, now - 5 * DAY)), "2026-03-27 16:00:00");
  for (const text of [
    "",
    "soon",
    "25:00",
    "14:60",
    "13pm",
    "3/4 14:00",
    "30 feb",
    "5 months ago",
    "0-0-0",
    "99999w",
  ]) {
    assert.throws(() => readTime(text, now, now), /is not a time; try 14:30/, text);
  }
  assert.throws(() => readTime("today 16:00", now, now), /is in the future/);
  assert.throws(() => readTime("29 march 2:30", now, now), /clocks went forward/);
});

test("any text gives a past time or a plain refusal, and the field's own text gives its time back", () => {
  const [draw, now] = [seeded(1), Date.UTC(2027, 0, 1)];
  const words = "0|1|12|31|2026|999|:|.|-|/| | |t|z|+|pm|m|h|ago|mar|mon|yesterday|noon|é|,".split("|");
  for (const zone of ZONES) {
    process.env.TZ = zone;
    for (let round = 0; round < 1500; round++) {
      const text = Array.from(
        { length: 1 + (round % 9) },
        () => words[Math.floor(draw() * words.length)],
      ).join("");
      let time;
      try {
        time = readTime(text, now, now);
      } catch (error) {
        assert.match(error.message, /is not a time|is in the future|clocks went forward/, text);
      }
      assert.ok(time === undefined || (time > 0 && time <= now + MINUTE), text);
      const shown = localText(now - 365 * DAY * draw());
      assert.equal(localText(readTime(shown, now, now)), shown);
    }
  }
});

test("the scale stays on round local times, at every span and across clock changes", () => {
  const draw = seeded(2);
  for (const zone of ZONES) {
    process.env.TZ = zone;
    let change = Date.UTC(2026, 0, 1);
    const offset = (time) => new Date(time).getTimezoneOffset();
    while (offset(change) === offset(change + HOUR) && change < Date.UTC(2026, 5, 1)) change += HOUR;
    for (let span = 10_000; span < 32 * DAY; span *= 1.5) {
      const start = change + HOUR - span * draw();
      const marks = ticks(start, start + span, 10);
      assert.ok(marks.length >= 3 && marks.length <= 12, `${zone}, ${span} ms: ${marks.length}`);
      const roundness = span > 12 * HOUR ? /:00:00$/ : span > 10 * MINUTE ? /:00$/ : /\d$/;
      for (const { time } of marks) assert.match(localText(time), roundness, zone);
    }
  }
});

test("the hour that comes twice is told apart, and that day is 25 hours long", () => {
  process.env.TZ = "Europe/Berlin";
  const change = Date.UTC(2026, 9, 25, 1);
  const labels = ticks(change - 2 * HOUR, change + 2 * HOUR, 4).map(({ label }) => label);
  assert.equal(new Set(labels).size, 5);
  const days = ticks(change - DAY / 2, change + 3 * DAY, 4);
  assert.equal(days[1].time - days[0].time, 25 * HOUR);
});
