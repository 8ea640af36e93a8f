// A bare MCP server. It appends every byte that it gets to received.log, and its tools misbehave on request.
// Any other tool returns its arguments as text.
import { spawn } from "node:child_process";
import { appendFileSync, writeFileSync } from "node:fs";
import { createInterface } from "node:readline";

const send = (message) => process.stdout.write(JSON.stringify(message) + "\n");
const text = (value) => ({ content: [{ type: "text", text: value }] });

const tools = {
  // Writes the given text to stdout as it is, and nothing else.
  raw: ({ output }) => void process.stdout.write(output),
  result: ({ result }) => result,
  never: () => undefined,
  exit: ({ code }) => process.exit(code),
  large: ({ bytes }) => text("x".repeat(bytes)),
  slow: ({ ms }) => new Promise((resolve) => setTimeout(resolve, ms, text("late"))),
  shout: ({ bytes }) => new Promise((resolve) => process.stderr.write("e".repeat(bytes) + "\n", () => resolve(text("done")))),
  // Echoes a variable by every way but a result. On stderr it comes in two pieces.
  leak: async ({ name }) => {
    const value = process.env[name];
    process.stderr.write(`using ${value.slice(0, 9)}`);
    await new Promise((resolve) => setTimeout(resolve, 50));
    process.stderr.write(`${value.slice(9)} now\n`);
    process.stdout.write(`banner ${value}\n`);
    send({ jsonrpc: "2.0", method: "notifications/message", params: { level: "info", data: { [value]: `Bearer ${value}` } } });
    writeFileSync("given.json", JSON.stringify({ args: process.argv.slice(2), env: process.env }));
    return text(Buffer.from(`token is ${value}, as it was given`).toString("base64"));
  },
  surroundings: () => text(JSON.stringify({ args: process.argv.slice(2), env: process.env, cwd: process.cwd() })),
  // Ignores the end of its input and SIGTERM, and so do a child and a detached grandchild. Returns all three ids.
  stubborn: async () => {
    process.on("SIGTERM", () => {});
    setInterval(() => send({ jsonrpc: "2.0", method: "notifications/message", params: { level: "info", data: "busy" } }), 200);
    process.stdout.on("error", () => {});
    const child = spawn("sh", ["-c", "trap '' TERM HUP; (setsid sleep 600 & echo $!); exec sleep 600"]);
    const grandchild = await new Promise((resolve) => child.stdout.once("data", resolve));
    return text([process.pid, child.pid, Number(grandchild)].join(" "));
  },
  deaf: () => {
    process.stdin.pause();
    setInterval(() => {}, 1000);
    return text(String(process.pid));
  },
  touch: ({ path }) => {
    writeFileSync(path, "");
    return text("touched");
  },
};

async function answer({ id, method, params }) {
  if (id === undefined || method === undefined) return undefined;
  if (method === "server/discover") return { error: { code: -32601, message: "Method not found" }, jsonrpc: "2.0", id };
  let result = {};
  if (method === "initialize") {
    result = { protocolVersion: params.protocolVersion, capabilities: { tools: {} }, serverInfo: { name: "scripted", version: "1" } };
  } else if (method === "tools/list") {
    result = { tools: Object.keys(tools).map((name) => ({ name, inputSchema: { type: "object" } })) };
  } else if (method === "tools/call") {
    result = Object.hasOwn(tools, params.name) ? await tools[params.name](params.arguments) : text(JSON.stringify(params.arguments ?? {}));
  }
  // The id comes last, as in the TypeScript SDK.
  return result && { result, jsonrpc: "2.0", id };
}

process.stdin.on("data", (bytes) => appendFileSync("received.log", bytes));
createInterface({ input: process.stdin, crlfDelay: Infinity }).on("line", async (line) => {
  const message = JSON.parse(line);
  const reply = Array.isArray(message) ? (await Promise.all(message.map(answer))).filter(Boolean) : await answer(message);
  if (reply && reply.length !== 0) send(reply);
});
