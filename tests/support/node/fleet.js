// Made-up thermometers in one room. The same arguments always give the same readings.

/** @param {number} step */
export const truth = (step) => 20 + 3 * Math.sin(step / 9) + Math.sin(step / 2.3);

/**
 * @param {number} sensor
 * @param {number} step
 */
export function reading(sensor, step) {
  const noise = (Math.sin(sensor * 127.1 + step * 311.7) * 43758.5453) % 1;
  return truth(step) + 0.1 * noise;
}

/**
 * An IngestRequest with labelled frames, one second apart.
 * @param {string[]} sensors
 * @param {{from?: number, count: number, stuck?: string, start?: number}} plan `start` is the time
 *     of step 0, in seconds.
 */
export function frames(sensors, { from = 0, count, stuck, start = 1_700_000_000 }) {
  const steps = Array.from({ length: count }, (_, i) => from + i);
  const row = (step) => sensors.map((name, i) => (name === stuck ? 21 : reading(i, step)));
  const times_ns = steps.map((step) => `${start + step}000000000`);
  return { frames: { sensors, times_ns, values: steps.flatMap(row), labels: steps.map(truth) } };
}
