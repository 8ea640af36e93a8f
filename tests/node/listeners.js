// All that there is to reach in a test's network namespace. It prints the ports as one line of JSON. Then, for each line on its
// input, it prints what has arrived so far. The first argument is a folder for its unix socket.
const dgram = process.getBuiltinModule("node:dgram");
const { once } = process.getBuiltinModule("node:events");
const fs = process.getBuiltinModule("node:fs");
const http = process.getBuiltinModule("node:http");
const net = process.getBuiltinModule("node:net");
const readline = process.getBuiltinModule("node:readline");

const arrivals = [];
const anyPort = { host: "127.0.0.1", port: 0 };

async function listen(server, address) {
  server.on("connection", (socket) => socket.on("error", () => {}));
  await once(server.listen(address), "listening");
  return server.address().port;
}

function greeter(name) {
  return net.createServer((socket) => {
    arrivals.push(name);
    socket.end(`hello from ${name}`);
  });
}

async function datagrams(port, receive) {
  const socket = dgram.createSocket("udp4");
  socket.on("message", (message, sender) => receive(message, (reply) => socket.send(reply, sender.port, sender.address)));
  await once(socket.bind(port, "127.0.0.1"), "listening");
  return socket.address().port;
}

// Every name has the address 127.0.0.1 (RFC 1035, section 4).
function answerName(query, reply) {
  const labels = [];
  let at = 12;
  for (; query[at] > 0; at += query[at] + 1) {
    labels.push(query.toString("latin1", at + 1, at + 1 + query[at]));
  }
  arrivals.push(`dns ${labels.join(".")}`);
  const record = query[at + 2] === 1 ? [0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 5, 0, 4, 127, 0, 0, 1] : [];
  const header = [query[0], query[1], 0x81, 0x80, 0, 1, 0, record.length > 0 ? 1 : 0, 0, 0, 0, 0];
  reply(Buffer.from([...header, ...query.subarray(12, at + 5), ...record]));
}

const proxy = http.createServer().on("connect", (request, socket) => {
  arrivals.push(`proxy ${request.url} ${request.headers["proxy-authorization"]}`);
  socket.end(`HTTP/1.1 200 OK\r\n\r\nhello from the proxy`);
});

async function main() {
  const socketPath = `${process.argv[2]}/service.sock`;
  await listen(greeter("socket"), { path: socketPath });
  fs.chmodSync(socketPath, 0o777);
  await listen(greeter("abstract"), { path: "\0service" });
  await datagrams(53, answerName);
  const ports = {
    listed: await listen(greeter("listed"), anyPort),
    unlisted: await listen(greeter("unlisted"), anyPort),
    web: await listen(http.createServer((request, response) => response.end(`page of ${request.headers.host}`)), anyPort),
    proxy: await listen(proxy, anyPort),
    udp: await datagrams(0, () => arrivals.push("udp")),
  };
  console.log(JSON.stringify(ports));
  readline
    .createInterface({ input: process.stdin })
    .on("line", () => setImmediate(() => console.log(JSON.stringify(arrivals))))
    .on("close", () => process.exit());
}

main();
