// Numbers and times for people. All times are UTC.

/** @typedef {number | null | undefined} Maybe */

/**
 * @param {Maybe} value
 * @returns {value is number}
 */
export function isNumber(value) {
  return Number.isFinite(value);
}

/**
 * @param {Maybe} value
 * @param {number} [digits] Significant ones.
 */
export function formatNumber(value, digits = 4) {
  if (!isNumber(value)) return "–";
  const size = Math.abs(value);
  if (size === 0) return "0";
  if (size >= 1e9 || size < 1e-4) return value.toExponential(digits - 2);
  return size >= 10 ** (digits - 1) ? value.toFixed(0) : value.toPrecision(digits);
}

/** @param {number} share From 0 to 1. */
export function formatShare(share) {
  if (share === 0) return "0%";
  return share < 0.00005 ? "<0.01%" : `${(100 * share).toFixed(share < 0.00995 ? 2 : 1)}%`;
}

/**
 * Such as "1,024 steps".
 * @param {number} count
 * @param {string} noun
 */
export function formatCount(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {number} milliseconds Since 1970. */
export function formatTime(milliseconds) {
  return new Date(milliseconds).toISOString().slice(0, 19).replace("T", " ");
}

/**
 * Such as "3 min".
 * @param {number} seconds
 */
export function formatSpan(seconds) {
  /** @type {[number, string][]} */
  const units = [
    [31557600, "years"],
    [86400, "days"],
    [3600, "h"],
    [60, "min"],
  ];
  const [size, unit] = units.find(([size]) => seconds >= 2 * size) ?? [1, "s"];
  return `${Math.max(0, Math.round(seconds / size))} ${unit}`;
}
