// Figures as people read them.

/** @param {number} value */
const threeDigits = (value) => Number(value.toPrecision(3));

/** @param {number} bitsPerSecond */
export function rateText(bitsPerSecond) {
  const kilobits = Math.round(bitsPerSecond / 1000);
  return kilobits < 1000 ? `${kilobits} kbit/s` : `${threeDigits(kilobits / 1000)} Mbit/s`;
}

/** @param {number} bytes */
export function sizeText(bytes) {
  return bytes < 1e9 ? `${(bytes / 1e6).toFixed(1)} MB` : `${threeDigits(bytes / 1e9)} GB`;
}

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
