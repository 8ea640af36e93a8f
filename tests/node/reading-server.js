// Reads with the official SDK's stdio transport and schemas. It keeps every byte that it gets in forwarded.log, notes in
// read.jsonl each call as a handler would be given it, and answers that call under the id that it read.
import { appendFileSync } from "node:fs";
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import { CallToolRequestSchema, GetPromptRequestSchema, ReadResourceRequestSchema } from "@modelcontextprotocol/sdk/types.js";

const schemas = [CallToolRequestSchema, GetPromptRequestSchema, ReadResourceRequestSchema];
const transport = new StdioServerTransport();

// Inherited members count, since a handler sees them, and a number too large for JavaScript stays a number.
function spell(value) {
  if (typeof value === "number" && !Number.isFinite(value)) return `${Math.sign(value)}e999`;
  if (value === null || typeof value !== "object") return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(spell)}]`;
  const members = [];
  for (const key in value) members.push(`${JSON.stringify(key)}:${spell(value[key])}`);
  return `{${members}}`;
}

transport.onmessage = (message) => {
  const call = schemas.map((schema) => schema.safeParse(message)).find((parsed) => parsed.success)?.data;
  if (!call) return;
  const { name, uri, arguments: given } = call.params;
  const [tool, values] = call.method === "resources/read" ? [uri, { uri }] : [name, given ?? {}];
  appendFileSync("read.jsonl", spell({ id: message.id ?? null, method: call.method, tool, arguments: values }) + "\n");
  transport.send({ jsonrpc: "2.0", id: message.id, result: {} });
};
process.stdin.on("data", (bytes) => appendFileSync("forwarded.log", bytes));
await transport.start();
