// Ages and moments as people read them.

/**
 * Rounds up to the tenth, so a picture never reads as having no age.
 * @param {number} milliseconds
 */
export function ageText(milliseconds) {
  const seconds = Math.max(1, Math.ceil(milliseconds / 100)) / 10;
  if (seconds < 10) return `${seconds.toFixed(1)} s`;
  if (seconds < 120) return `${Math.floor(seconds)} s`;
  return seconds < 7200 ? `${Math.floor(seconds / 60)} min` : `${Math.floor(seconds / 3600)} h`;
}

/** @type {Intl.DateTimeFormat | undefined} Made late, since that takes a while. */
let momentFormat;

/**
 * In the viewer's language and time zone, which it names: an hour comes twice when the clocks go back.
 * @param {number} time Unix milliseconds.
 */
export function momentText(time) {
  momentFormat ??= new Intl.DateTimeFormat(undefined, {
    ...{ weekday: "short", day: "numeric", month: "short" },
    ...{ hour: "numeric", minute: "2-digit", second: "2-digit", timeZoneName: "short" },
  });
  return momentFormat.format(time);
}

/**
 * The viewer's clock at that time, as 2026-03-29 14:30:00.
 * @param {number} time
 */
export function localText(time) {
  const shifted = new Date(time - 60_000 * new Date(time).getTimezoneOffset());
  return shifted.toISOString().slice(0, 19).replace("T", " ");
}
