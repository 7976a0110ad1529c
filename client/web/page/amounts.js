// Rates, sizes and lengths of time as people read them.

/** @param {number} value */
const threeDigits = (value) => Number(value.toPrecision(3));

/** @param {number} bitsPerSecond */
export function rateText(bitsPerSecond) {
  const kilobits = Math.round(bitsPerSecond / 1000);
  return kilobits < 1000 ? `${kilobits} kbit/s` : `${threeDigits(kilobits / 1000)} Mbit/s`;
}

/** @param {number} bytes */
export function sizeText(bytes) {
  if (bytes < 1e6) return `${Math.round(bytes / 1000)} kB`;
  return bytes < 1e9 ? `${(bytes / 1e6).toFixed(1)} MB` : `${threeDigits(bytes / 1e9)} GB`;
}

/**
 * In the two largest units.
 * @param {number} milliseconds
 */
export function lengthText(milliseconds) {
  const all = Math.max(1, Math.round(milliseconds / 1000));
  const counts = [all / 86_400, (all / 3600) % 24, (all / 60) % 60, all % 60].map(Math.floor);
  const units = [counts[0] === 1 ? "day" : "days", "h", "min", "s"];
  const largest = counts.findIndex(Boolean);
  const parts = counts.map((count, place) => (count ? `${count} ${units[place]}` : ""));
  return parts
    .slice(largest, largest + 2)
    .join(" ")
    .trim();
}
