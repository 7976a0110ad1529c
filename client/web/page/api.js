// Requests to the server. Every path is relative to the page, which may sit under a proxy's sub-path.

const PATIENCE_MS = 20_000;

/**
 * @param {string} path
 * @param {string} method
 * @param {unknown} [content] Sent as JSON.
 * @returns {Promise<{status: number, body: any}>} Status 0 if there was no answer.
 */
export async function request(path, method = "GET", content = undefined) {
  try {
    const response = await fetch(path, {
      method,
      cache: "no-store",
      signal: AbortSignal.timeout(PATIENCE_MS),
      ...(content ? { body: JSON.stringify(content), headers: { "Content-Type": "application/json" } } : {}),
    });
    const isJson = method !== "HEAD" && response.headers.get("Content-Type")?.includes("json");
    return { status: response.status, body: isJson ? await response.json() : undefined };
  } catch {
    return { status: 0, body: undefined };
  }
}

/**
 * @param {string} camera
 * @param {string} route
 * @param {Record<string, string | number>} query
 */
export function cameraPath(camera, route, query) {
  const fields = Object.entries(query).map(([name, value]) => [name, `${value}`]);
  return `api/cameras/${encodeURIComponent(camera)}/${route}?${new URLSearchParams(fields)}`;
}

/**
 * Why a request failed, in the server's words if it gave any.
 * @param {{status: number, body: any}} answer
 * @returns {string}
 */
export function causeOf({ status, body }) {
  if (typeof body?.detail === "string") return body.detail;
  return status ? `the server answered ${status}` : "the server does not answer";
}
