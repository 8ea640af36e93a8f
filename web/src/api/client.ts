import { authorization } from "./session";
import { inPlainWords } from "./wording";

export class ApiError extends Error {
  /** @param status The HTTP status, or 0 when the server could not be reached. */
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** What a refusal has told of the server, for the page that asks to sign in. */
export const server = { isTeam: false };

export type Parameters = Record<string, string | number | null | undefined>;

/** A path with a query string, which leaves out what is empty. */
export function withQuery(path: string, parameters: Parameters): string {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(parameters)) {
    if (value) query.set(name, String(value));
  }
  return query.size > 0 ? `${path}?${query.toString()}` : path;
}

async function request(path: string, init: RequestInit = {}): Promise<Response> {
  const reply = await fetch(`/v1/dashboard${path}`, {
    ...init,
    headers: { ...authorization(), "Content-Type": "application/json" },
  }).catch(() => {
    throw new ApiError(0, "The dashboard's server cannot be reached.");
  });
  if (reply.ok) return reply;
  if (reply.headers.get("WWW-Authenticate")?.includes("estoppl-team")) server.isTeam = true;
  const { error } = (await reply.json().catch(() => ({}))) as { error?: string };
  const message = error ?? `The server answered with status ${reply.status}.`;
  throw new ApiError(reply.status, init.method ? inPlainWords(message) : message);
}

export const get = async <T>(path: string) => (await (await request(path)).json()) as T;

export const send = async <T = unknown>(method: string, path: string, body?: string) =>
  (await (await request(path, { method, body })).json()) as T;

export async function post(path: string, body: object = {}): Promise<void> {
  await request(path, { method: "POST", body: JSON.stringify(body) });
}

/** Saves an answer as a file. A plain link could not carry the token. */
export async function download(path: string, name: string): Promise<void> {
  const reply = await request(path);
  const content = await reply.blob().catch(async (failure: unknown) => {
    // Once a long export has begun, the server can only break off. A dry run meets the same obstacle, and names it.
    if (path.startsWith("/export")) await request(`${path}${path.includes("?") ? "&" : "?"}dry_run=true`);
    throw failure;
  });
  const link = document.createElement("a");
  link.href = URL.createObjectURL(content);
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export const asApiError = (failure: unknown) =>
  failure instanceof ApiError ? failure : new ApiError(0, "The server's answer was cut off.");
