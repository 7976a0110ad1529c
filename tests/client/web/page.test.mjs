import assert from "node:assert/strict";
import { test } from "node:test";
import { fragmentOf, readPlace } from "../../../client/web/page/address.js";
import { lengthText, rateText, sizeText } from "../../../client/web/page/amounts.js";
import { freshness } from "../../../client/web/page/freshness.js";
import { arrange } from "../../../client/web/page/layout.js";
import { ageText } from "../../../client/web/page/times.js";
import { now } from "../../../client/web/stream/clock.js";

test("a picture goes from live to late to frozen when no more come", () => {
  const after = (age) => freshness("streaming", age, { age, gap: 40 });
  assert.deepEqual(after(120), { state: "live", badge: "Live · 0.2 s", headline: "" });
  assert.deepEqual(after(1500), { state: "late", badge: "Late · 1.5 s", headline: "" });
  assert.deepEqual(after(3000), { state: "frozen", badge: "3.0 s old", headline: "Frozen" });
});

test("a picture is only late while parts of others arrive, or while they come at their slow pace", () => {
  assert.equal(freshness("streaming", 200, { age: 12_000, gap: 40 }).badge, "Late · 12 s");
  assert.equal(freshness("streaming", 5000, { age: 5500, gap: 4000 }).state, "late");
  assert.equal(freshness("streaming", 12_000, { age: 12_500, gap: 4000 }).state, "frozen");
  assert.equal(freshness("streaming", 45_000, { age: 45_000, gap: 1e6 }).state, "frozen");
  assert.equal(freshness("connecting", 21_000).headline, "No picture");
});

test("nothing but a working stream with a camera's picture is called live", () => {
  for (const state of ["connecting", "offline", "reconnecting", "refused", "paused"]) {
    assert.equal(freshness(state, 0, { age: 10, gap: 40 }).state, state);
    assert.equal(freshness(state, 0, { age: 10, gap: 40 }).badge, "0.1 s old");
    assert.match(freshness(state, 0, { age: 10, gap: 40, recordedAt: 1e12 }).badge, /^Recorded · /);
  }
  assert.equal(freshness("streaming", 0).state, "connecting");
  assert.equal(freshness("streaming", 0, { age: 10, gap: 40, seeking: true }).state, "seeking");
  for (const seeking of [false, true]) {
    assert.equal(
      freshness("streaming", 1e6, { age: 10, gap: 40, recordedAt: 1e12, seeking }).state,
      "recorded",
    );
  }
});

test("an address holds any name, a moment and a region, and nonsense in it is left out", () => {
  const place = { name: "a?at=1&b #100%/Двор", at: 1_772_371_800_250, region: [0, 0.25, 0.5, 1] };
  assert.deepEqual(readPlace(fragmentOf(place)), place);
  assert.equal(readPlace("#gate?at=2026-03-01T14:30:00+01:00").at, Date.UTC(2026, 2, 1, 13, 30));
  for (const query of ["", "?", "?at=soon&region=1,1,0,0", "?region=0,0,2,1", "?region=0,0,1", "?at=%"]) {
    assert.deepEqual(readPlace(`#100%${query}`), { name: "100%", at: undefined, region: null });
  }
});

test("the clock counts the time that a device slept, and ignores a clock set back", (context) => {
  const [start, wall] = [now(), Date.now];
  const date = context.mock.method(Date, "now", () => wall() + 3_600_000);
  assert.ok(now() - start > 3_599_000);
  date.mock.restore();
  assert.ok(now() - start > 3_599_000);
});

test("the grid fills a control-room screen, fits a phone held either way, and scrolls past that", () => {
  assert.deepEqual(arrange(4, 1904, 1020), { columns: 2, width: 901, height: 507 });
  assert.equal(arrange(36, 1904, 1020).columns, 6);
  assert.equal(arrange(200, 1904, 1020).columns, 7);
  for (const [width, height] of [
    [378, 700],
    [832, 330],
  ]) {
    for (let count = 1; count <= 30; count++) {
      const tiles = arrange(count, width, height);
      assert.ok(Math.ceil(count / tiles.columns) * (tiles.height + 6) - 6 <= height, `${count} cameras`);
    }
  }
  assert.equal(arrange(100, 378, 700).columns, 3);
});

test("figures read as people write them", () => {
  const rates = [40_000, 999_600, 2_345_678];
  assert.deepEqual(rates.map(rateText), ["40 kbit/s", "1 Mbit/s", "2.35 Mbit/s"]);
  assert.deepEqual([0, 9950, 119_000, 7_300_000].map(ageText), ["0.1 s", "10 s", "119 s", "2 h"]);
  assert.deepEqual([12_400, 34_560_000].map(sizeText), ["12 kB", "34.6 MB"]);
  assert.deepEqual([0, 110_000, 3_601_000, 9e7].map(lengthText), ["1 s", "1 min 50 s", "1 h", "1 day 1 h"]);
});
