// Reads the daemon's JSON. A token is kept for this tab only, and is sent to no one else.

const TOKEN_KEY = "fusiond-token";
const TIMEOUT_MS = 15000;

export class ApiError extends Error {
  /**
   * @param {number} status The HTTP status, or 0 if there was no answer.
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export function hasToken() {
  return sessionStorage.getItem(TOKEN_KEY) !== null;
}

/** @param {string | null} token */
export function setToken(token) {
  if (token === null) sessionStorage.removeItem(TOKEN_KEY);
  else sessionStorage.setItem(TOKEN_KEY, token);
}

/**
 * @param {string} path
 * @param {Record<string, string>} [query]
 */
async function get(path, query = {}) {
  const token = sessionStorage.getItem(TOKEN_KEY);
  const unanswered = () => Promise.reject(new ApiError(0, "The daemon does not answer."));
  const response = await fetch(`api/v1/${path}?${new URLSearchParams(query)}`, {
    headers: token ? { Authorization: `Bearer ${token}` } : {},
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch(unanswered);
  const body = await response.json().catch(unanswered);
  if (!response.ok) throw new ApiError(response.status, body.error);
  return body;
}

/**
 * @param {{search: string, skip_groups: string, skip_suspects: string}} query
 * @returns {Promise<Overview>}
 */
export function getOverview(query) {
  return get("overview", query);
}

/** @param {string} name */
export function groupApi(name) {
  const path = `groups/${encodeURIComponent(name)}`;
  return {
    /** @type {() => Promise<Group>} */
    group: () => get(path),
    /** @type {() => Promise<Reputation>} */
    reputation: () => get(`${path}/reputation`),
    /** @type {() => Promise<WeightHistory>} */
    weights: () => get(`${path}/weight-history`),
    /** @type {() => Promise<SensorSelection>} */
    selection: () => get(`${path}/selection`),
    /** @type {() => Promise<EventList>} */
    events: () => get(`${path}/events`),
    /** @type {(time: string) => Promise<Explanation>} */
    explanation: (time) => get(`${path}/explanation`, { time_ns: time }),
    /** @type {(count: number, before: string) => Promise<DecisionPage>} */
    newestSteps: (count, before) =>
      get(`${path}/decisions`, {
        newest: "true",
        include_inputs: "true",
        page_size: String(count),
        ...(before ? { end_time_ns: before } : {}),
      }),
  };
}

/** @param {string} nanoseconds */
export function toMilliseconds(nanoseconds) {
  return Math.round(Number(nanoseconds) / 1e6);
}

/** @param {string | undefined} duration Such as "1.5s". */
export function toSeconds(duration) {
  return parseFloat(duration ?? "0");
}
