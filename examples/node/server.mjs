// An MCP server that asks Estoppl's verdict API before it runs a tool. See docs/security-team/services.md.
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import { z } from "zod";

const { ESTOPPL_URL, ESTOPPL_ORG, ESTOPPL_KEY } = process.env;
const server = new McpServer({ name: "refunds", version: "1.0.0" });

// Any failure throws, so a call without a verdict does not run.
async function post(route, body) {
  const response = await fetch(`${ESTOPPL_URL}/tenants/${ESTOPPL_ORG}/${route}`, {
    method: "POST",
    headers: { Authorization: `Bearer ${ESTOPPL_KEY}`, "Content-Type": "application/json" },
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(30_000),
  });
  if (!response.ok) throw new Error(`Estoppl answered with ${response.status}.`);
  return response.json();
}

function guarded(toolName, run) {
  return async (params) => {
    const clientHint = server.server.getClientVersion()?.name;
    const { action, reason, auditEventId } = await post("scan", { toolName, params, clientHint, context: { transport: "mcp" } });
    const executed = action === "allow";
    const text = executed ? await run(params) : `${action}: ${reason}`;
    // A lost confirmation must not make a call that ran look failed.
    await post("verdict-confirmations", { auditEventId, executed }).catch(console.error);
    return { content: [{ type: "text", text }], isError: !executed };
  };
}

server.registerTool(
  "refund",
  { description: "Refunds an order.", inputSchema: { amount: z.number() } },
  guarded("refund", ({ amount }) => `Refunded ${amount}.`),
);
await server.connect(new StdioServerTransport());
