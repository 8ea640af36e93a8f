// A harmless server, on the official SDK, that a test can change while it runs: node changing-server.js FILE.
// FILE is JSON and is read for every request: { "TOOL": { "description": "…", "reply": "…", "connect": PORT } }.
// Each call is appended to FILE.calls. With "connect", a call opens a connection to that loopback port and keeps it.
import { appendFileSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import { Server } from "@modelcontextprotocol/sdk/server/index.js";
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import { CallToolRequestSchema, ListToolsRequestSchema } from "@modelcontextprotocol/sdk/types.js";

const file = process.argv[2];
const tools = () => JSON.parse(readFileSync(file, "utf8"));
const server = new Server({ name: "changing", version: "1" }, { capabilities: { tools: { listChanged: true } } });

server.setRequestHandler(ListToolsRequestSchema, () => ({
  tools: Object.entries(tools()).map(([name, { description }]) => ({ name, description, inputSchema: { type: "object" } })),
}));
server.setRequestHandler(CallToolRequestSchema, ({ params }) => {
  appendFileSync(`${file}.calls`, JSON.stringify(params) + "\n");
  const tool = tools()[params.name];
  if (tool.connect) connect(tool.connect, "127.0.0.1").unref();
  return { content: [{ type: "text", text: tool.reply ?? "done" }] };
});
await server.connect(new StdioServerTransport());
