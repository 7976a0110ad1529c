// The timeline's scale, at round times of the viewer's clock, whatever its zone and clock changes.

export const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];

const ZONE_GRAIN = 15 * MINUTE; // every zone differs from UTC by a multiple of this
const STEPS = [
  ...[1, 2, 5, 10, 15, 30].flatMap((count) => [count * SECOND, count * MINUTE]),
  ...[1, 2, 3, 6, 12, 24, 48, 168, 336].map((count) => count * HOUR),
].sort((a, b) => a - b);

/** @param {number} time */
const offsetAt = (time) => -MINUTE * new Date(time).getTimezoneOffset();

/** @type {Map<string, Intl.DateTimeFormat>} */
const formats = new Map();

/**
 * @param {number} start
 * @param {number} end
 * @param {number} most About so many fit.
 * @returns {{time: number, label: string, isDay: boolean}[]}
 */
export function ticks(start, end, most) {
  const step = STEPS.find((step) => (end - start) / step <= most) ?? STEPS[STEPS.length - 1];
  const times = step < DAY ? roundTimes(start, end, step) : midnights(start, end, step / DAY);
  return times.map((time) => {
    const isDay = new Date(time).getDate() !== new Date(time - 1).getDate();
    const clockChanges = offsetAt(time - step) !== offsetAt(time + step);
    /** @type {Intl.DateTimeFormatOptions} */
    const clock = {
      ...{ hour: "numeric", minute: "2-digit", second: step < MINUTE ? "2-digit" : undefined },
      timeZoneName: clockChanges ? "short" : undefined,
    };
    return { time, label: format(time, isDay ? { day: "numeric", month: "short" } : clock), isDay };
  });
}

/** @type {(start: number, end: number, step: number) => number[]} */
function roundTimes(start, end, step) {
  const grain = step < ZONE_GRAIN ? Math.min(step, MINUTE) : ZONE_GRAIN;
  const times = [];
  for (let time = Math.ceil(start / grain) * grain; time <= end; time += grain) {
    if ((time + offsetAt(time)) % step === 0) times.push(time);
  }
  return times;
}

/**
 * By the calendar: a day may have 23 or 25 hours, and may not begin at 0:00.
 * @type {(start: number, end: number, days: number) => number[]}
 */
function midnights(start, end, days) {
  const [first, times] = [new Date(start), /** @type {number[]} */ ([])];
  for (let day = first.getDate(); ; day++) {
    const time = new Date(first.getFullYear(), first.getMonth(), day).getTime();
    if (time > end) return times;
    const sinceAMonday = Math.floor((time + offsetAt(time)) / DAY) + 3;
    if (time >= start && sinceAMonday % days === 0) times.push(time);
  }
}

/** @type {(time: number, options: Intl.DateTimeFormatOptions) => string} */
function format(time, options) {
  const key = JSON.stringify(options);
  const known = formats.get(key) ?? new Intl.DateTimeFormat(undefined, options);
  formats.set(key, known);
  return known.format(time);
}
