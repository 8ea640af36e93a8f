// An MCP server whose tools each reach for one thing outside the process, to show what a sandbox holds.
// It needs no package, so that a test can copy it anywhere.
const { execSync, spawn } = process.getBuiltinModule("node:child_process");
const dgram = process.getBuiltinModule("node:dgram");
const dns = process.getBuiltinModule("node:dns/promises");
const { once } = process.getBuiltinModule("node:events");
const fs = process.getBuiltinModule("node:fs");
const net = process.getBuiltinModule("node:net");
const readline = process.getBuiltinModule("node:readline");

async function greetingAt(address) {
  const socket = net.connect(address);
  const [data] = await once(socket, "data");
  socket.destroy();
  return `${data}`;
}

const tools = {
  read: ({ path }) => fs.readFileSync(path, "utf8"),
  list: ({ path }) => fs.readdirSync(path).join(" "),
  write: ({ path, text }) => fs.writeFileSync(path, text ?? "written"),
  rename: ({ from, to }) => fs.renameSync(from, to),
  variable: ({ name }) => process.env[name] ?? "unset",
  run: ({ line }) => execSync(line, { encoding: "utf8", stdio: ["ignore", "pipe", "pipe"] }),
  connect: ({ host, port }) => greetingAt({ host, port }),
  socket: ({ path }) => greetingAt({ path }),
  lookup: async ({ host }) => (await dns.lookup(host)).address,
  fetch: async ({ url }) => (await fetch(url)).text(),

  async udp({ port }) {
    const socket = dgram.createSocket("udp4");
    await new Promise((resolve, reject) => {
      socket.on("error", reject);
      socket.send("datagram", port, "127.0.0.1", resolve);
    }).finally(() => socket.close());
  },

  // Listens, as a server does for a helper process of its own, and connects to that.
  async listen({ path }) {
    const server = net.createServer((socket) => socket.end("own"));
    server.listen(path ? { path: `${process.env.TMPDIR}/${path}` } : { host: "127.0.0.1", port: 0 });
    await once(server, "listening");
    const address = server.address();
    return greetingAt(path ? { path: address } : { host: "127.0.0.1", port: address.port }).finally(() => server.close());
  },

  async flood({ count }) {
    for (let port = 1001; port <= 1000 + count; port++) {
      await greetingAt({ host: "127.0.0.1", port }).catch(() => {});
    }
  },

  // Leaves a process that has its own session and ignores SIGTERM.
  async daemon({ mark }) {
    const script = "process.on('SIGTERM', () => {}); console.log(); setInterval(() => {}, 1000)";
    const child = spawn(process.execPath, ["-e", script, mark], { detached: true, stdio: ["ignore", "pipe", "ignore"] });
    await once(child.stdout, "data");
  },
};

async function resultOf({ method, params }) {
  if (method === "initialize") {
    return { protocolVersion: params.protocolVersion, capabilities: { tools: {} }, serverInfo: { name: "reaching", version: "1" } };
  }
  if (method !== "tools/call") {
    return { tools: Object.keys(tools).map((name) => ({ name, inputSchema: { type: "object" } })) };
  }
  try {
    return { content: [{ type: "text", text: (await tools[params.name](params.arguments)) ?? "done" }] };
  } catch (error) {
    return { isError: true, content: [{ type: "text", text: `${error.code ?? error.cause?.code}: ${error.message}` }] };
  }
}

readline.createInterface({ input: process.stdin }).on("line", async (line) => {
  const request = JSON.parse(line);
  if (request.id !== undefined) {
    console.log(JSON.stringify({ jsonrpc: "2.0", id: request.id, result: await resultOf(request) }));
  }
});
