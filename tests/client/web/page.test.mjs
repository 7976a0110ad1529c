import assert from "node:assert/strict";
import { test } from "node:test";
import { freshness } from "../../../client/web/page/freshness.js";
import { arrange } from "../../../client/web/page/layout.js";
import { ageText, rateText } from "../../../client/web/page/units.js";
import { now } from "../../../client/web/stream/clock.js";

test("a picture goes from live to late to frozen as it ages", () => {
  assert.deepEqual(freshness("streaming", 120), { state: "live", badge: "Live · 0.2 s", headline: "" });
  assert.deepEqual(freshness("streaming", 1500), { state: "late", badge: "Late · 1.5 s", headline: "" });
  assert.deepEqual(freshness("streaming", 3000), { state: "frozen", badge: "3.0 s old", headline: "Frozen" });
});

test("nothing but a working stream with a picture is called live", () => {
  for (const state of ["connecting", "offline", "reconnecting", "refused", "paused"]) {
    assert.equal(freshness(state, 10).state, state);
    assert.equal(freshness(state, 10).badge, "0.1 s old");
  }
  assert.equal(freshness("streaming", undefined).state, "connecting");
});

test("the clock counts the time that a device slept, and ignores a clock set back", (context) => {
  const [start, wall] = [now(), Date.now];
  const date = context.mock.method(Date, "now", () => wall() + 3_600_000);
  assert.ok(now() - start > 3_599_000);
  date.mock.restore();
  assert.ok(now() - start > 3_599_000);
});

test("the grid fills a control-room screen, and scrolls on a phone", () => {
  assert.deepEqual(arrange(4, 1904, 1020), { columns: 2, width: 899, height: 506 });
  assert.equal(arrange(36, 1904, 1020).columns, 6);
  assert.equal(arrange(200, 1904, 1020).columns, 7);
  assert.deepEqual(arrange(9, 374, 780), { columns: 1, width: 374, height: 210 });
});

test("figures read as people write them", () => {
  const rates = [40_000, 999_600, 2_345_678];
  assert.deepEqual(rates.map(rateText), ["40 kbit/s", "1 Mbit/s", "2.35 Mbit/s"]);
  assert.deepEqual([0, 9950, 119_000, 7_300_000].map(ageText), ["0.1 s", "10 s", "119 s", "2 h"]);
});
