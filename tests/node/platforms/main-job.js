// What a user does with Estoppl, from wrap to unwrap, on any system. It needs Node and no npm package.
// Usage: node main-job.js ESTOPPL [--wine PREFIX] [--short]
import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { parseArgs } from "node:util";
import { Session } from "./session.js";
import { System } from "./system.js";

// It ends a step that hangs, and measures nothing. An emulated processor needs minutes.
const STEP_TIMEOUT_SECONDS = Number(process.env.STEP_TIMEOUT_SECONDS ?? 180);
const WRITERS = 4;
const CALLS_PER_WRITER = 25;
const CLIENT_FILE = ".claude.json";
const SETTINGS_FILE = ".claude/settings.json";
const CONFIG = `
[rules]
block_tools = ["delete_note"]
human_review_tools = ["pay_invoice"]

[[rules.custom_rules]]
name = "private notes"
condition = { field = "name", operator = "under", value = "~/.private notes" }
action = "block"

[[rules.custom_rules]]
name = "no deploys"
condition = { field = "command", operator = "contains", value = "deploy" }
action = "block"

[review]
hold_seconds = ${STEP_TIMEOUT_SECONDS}
`;

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: { wine: { type: "string" }, short: { type: "boolean" } },
});
assert.equal(positionals.length, 1, "Usage: node main-job.js ESTOPPL [--wine PREFIX] [--short]");
const system = new System(options.wine);
const program = system.nameOf(path.resolve(positionals[0]));
const estoppl = (...args) => system.succeed(program, args);
const entry = () => JSON.parse(system.read(CLIENT_FILE)).mcpServers.notes;
const originals = new Map();
let session;
let callsMade = 0;

async function until(condition) {
  for (;;) {
    const value = await condition();
    if (value) {
      return value;
    }
    await pause(50);
  }
}

async function listed(...args) {
  const lines = (await estoppl(...args, "--json")).split("\n");
  return lines.filter((line) => line.trim() !== "").map((line) => JSON.parse(line));
}

function call(name, args, through = session) {
  callsMade++;
  return through.call(name, args);
}

function assertUnchanged() {
  for (const [name, content] of originals) {
    assert.equal(system.read(name), content);
  }
}

async function setUp() {
  await system.open();
  const command = system.writeScript("tools/notes", {
    cmd: ['echo %*>"%~dp0arguments.txt"', '"%NOTES_PROGRAM%" demo-server'],
    sh: [`printf '%s "%s"' "$1" "$2" >"$(dirname "$0")/arguments.txt"`, 'exec "$NOTES_PROGRAM" demo-server'],
  });
  const notes = { command, args: ["@scope/notes", "two words"], env: { NOTES_PROGRAM: program } };
  originals.set(CLIENT_FILE, JSON.stringify({ mcpServers: { notes } }, null, 2).replaceAll("\n", "\r\n"));
  originals.set(SETTINGS_FILE, '{\r\n  "theme": "dark"\r\n}\r\n');
  originals.forEach((content, name) => system.write(name, content));
  system.write(".estoppl/default.toml", CONFIG);
  system.write(".private notes/diary", "");
}

async function wrapWithoutRuntime() {
  const { code, stderr } = await system.run(program, ["wrap"], { env: { WINEDLLOVERRIDES: "vcruntime140=" } });
  assert.equal(code, 2, stderr);
  assert.match(stderr, /Visual C\+\+ Redistributable/);
  assertUnchanged();
}

async function wrap() {
  await estoppl("wrap", "--hooks", "--client", "claude-code");
  assert.equal(entry().args[0], "start");
}

async function launch() {
  session = await Session.open(system, entry());
  const text = "na\u00efve \u2603\r\nline";
  assert.equal(await call("echo", { text }), text);
  assert.equal(system.read("tools/arguments.txt").trim(), '@scope/notes "two words"');
}

async function block() {
  assert.match(await call("delete_note", { name: "plans" }), /^Blocked by policy: /);
  const diary = system.nameOf(path.join(system.home, ".private notes", "diary"));
  const spellings = [diary, "~/.private notes/diary", "../.private notes/diary"];
  if (system.isWindows) {
    const script = system.writeScript("tools/short-name", { cmd: ['for %%F in ("..\\.private notes") do echo %%~snxF'] });
    const shortName = (await system.succeed("cmd", ["/c", `${script}.cmd`])).trim();
    const onDrive = diary.slice(2).replaceAll("\\", "/");
    spellings.push(diary.toUpperCase(), `/${diary[0]}${onDrive}`, `/${diary[0]}:${onDrive}`, `..\\${shortName}\\diary`);
    spellings.push("$env:USERPROFILE\\.private notes\\diary");
  }
  for (const name of spellings) {
    assert.match(await call("read_note", { name }), /^Blocked by policy: .*private notes/, name);
  }
  assert.match(await call("read_note", { name: "~/public" }), /^Note /);
}

async function review() {
  const approve = async () => {
    const held = await until(async () => (await listed("review", "list"))[0]);
    await estoppl("review", "approve", held.event_id);
  };
  const [answer] = await Promise.all([call("pay_invoice", { payee: "Acme", amount: 12 }), approve()]);
  assert.equal(answer, "Paid 12 to Acme.");
}

// Each way in which the client may run the installed hook: a program and its arguments.
function hookCommands() {
  const { command } = JSON.parse(system.read(SETTINGS_FILE)).hooks.PreToolUse[0].hooks[0];
  if (system.isWine) {
    // Wine has neither of the client's two shells. This machine's bash reads the line in place of Git's.
    return [["/bin/bash", ["-c", `wine ${command}`]]];
  }
  if (system.isWindows) {
    const gitBash = path.join(process.env.ProgramFiles, "Git", "bin", "bash.exe");
    return [[gitBash, ["-c", command]], ["powershell", ["-NoProfile", "-Command", command]]];
  }
  return [["/bin/sh", ["-c", command]]];
}

function fireHook([command, args], line) {
  callsMade++;
  const event = {
    hook_event_name: "PreToolUse",
    session_id: "job",
    cwd: system.nameOf(system.project),
    tool_name: "Bash",
    tool_use_id: `call-${callsMade}`,
    tool_input: { command: line },
  };
  return system.succeed(command, args, { input: JSON.stringify(event) });
}

async function hook() {
  for (const command of hookCommands()) {
    assert.match(await fireHook(command, "make deploy"), /"permissionDecision":"deny".*no deploys/);
    assert.equal(await fireHook(command, "make test"), "");
  }
}

async function severalWriters() {
  const others = await Promise.all(Array.from({ length: WRITERS - 1 }, () => Session.open(system, entry())));
  // A first call compiles code while it holds the ledger's lock, which under an emulator outlasts the others' wait.
  for (const other of others) {
    assert.equal(await call("echo", { text: "first" }, other), "first");
  }
  const write = async (writer, number) => {
    for (let index = 0; index < CALLS_PER_WRITER; index++) {
      const text = `${number}:${index}`;
      assert.equal(await call("echo", { text }, writer), text);
    }
  };
  await Promise.all([session, ...others].map(write));
  await Promise.all(others.map((other) => other.close()));
}

async function renameOverOpenFile() {
  const script = system.writeScript("tools/hold", { cmd: ['"%NOTES_PROGRAM%" demo-server 2>>"..\\.estoppl\\events.checkpoint"'] });
  const holder = await Session.open(system, { command: "cmd", args: ["/c", `${script}.cmd`], env: entry().env });
  const before = system.read(".estoppl/events.checkpoint");
  const isDraft = (name) => name.startsWith("events.checkpoint.estoppl-draft");
  const hasDraft = () => fs.readdirSync(path.join(system.home, ".estoppl")).some(isDraft);

  await call("echo", { text: "one more entry" });
  await until(hasDraft);
  await pause(300);
  assert.ok(hasDraft(), "The new checkpoint did not wait for the old one to be closed.");
  await holder.close();
  await until(() => system.read(".estoppl/events.checkpoint") !== before);
}

async function verify() {
  await session.close();
  await estoppl("audit", "--verify");
  const calls = await listed("audit", "-n", "0");
  assert.equal(calls.length, callsMade);
}

async function killProxy() {
  // The server leaves a process behind that does not end by itself. On Unix that is an orphan in a session of its own.
  const orphan = "const sleeper = child_process.spawn('sleep', ['600'], { detached: true, stdio: 'ignore' }); sleeper.unref();"
    + "setTimeout(() => console.log(String(sleeper.pid)), 5000)";
  const server = system.writeScript("tools/lingering", {
    cmd: ['start "" /b cmd /c "ping -n 600 127.0.0.1 >left-behind <nul"', '"%NOTES_PROGRAM%" demo-server'],
    sh: [`"$NODE" -e "${orphan}" >left-behind`, 'exec "$NOTES_PROGRAM" demo-server'],
  });
  const env = { ...entry().env, NODE: process.execPath };
  const { child } = await Session.open(system, { command: entry().command, args: ["start", "--", server], env });
  await until(() => system.exists("project/left-behind"));
  assert.ok(await isLeftBehind(), "The server started no process.");

  child.kill("SIGKILL");
  await once(child, "exit");
  await until(async () => !(await isLeftBehind()));
}

async function isLeftBehind() {
  if (system.isWindows) {
    // Windows does not delete a file that the process still has open.
    await system.run("cmd", ["/c", "del", "left-behind"]);
    return system.exists("project/left-behind");
  }
  const state = await system.run("ps", ["-o", "state=", "-p", system.read("project/left-behind").trim()]);
  return state.code === 0 && !state.stdout.includes("Z");
}

async function secrets() {
  const password = "made-up-4711";
  const command = system.writeScript("tools/locked", {
    cmd: ['echo %NOTES_PASSWORD%>"%~dp0given.txt"', '"%NOTES_PROGRAM%" demo-server'],
    sh: ['echo "$NOTES_PASSWORD" >"$(dirname "$0")/given.txt"', 'exec "$NOTES_PROGRAM" demo-server'],
  });
  const locked = { command, env: { NOTES_PROGRAM: program, NOTES_PASSWORD: password } };
  originals.set("locked.json", JSON.stringify({ mcpServers: { locked } }));
  system.write("locked.json", originals.get("locked.json"));

  await estoppl("wrap", "--secrets", system.nameOf(path.join(system.home, "locked.json")));
  assert.ok(!system.read("locked.json").includes(password));
  if (system.isWindows) {
    const [stored] = await listed("secrets", "list");
    assert.ok(!system.read(`.estoppl/secrets/${stored.id}.dpapi`).includes(password));
  }

  const given = await Session.open(system, JSON.parse(system.read("locked.json")).mcpServers.locked);
  assert.equal(await given.call("echo", { text: password }), "[REDACTED]");
  assert.equal(system.read("tools/given.txt").trim(), password);
  await given.close();
}

async function unwrap() {
  await estoppl("unwrap");
  assertUnchanged();
}

const whole = !options.short;
const steps = [
  ["set up a scratch home", setUp, true],
  ["wrap names a missing C++ runtime and changes nothing", wrapWithoutRuntime, whole && system.isWine],
  ["wrap", wrap, true],
  ["a call passes through a launcher script", launch, true],
  ["calls are blocked by name and by path", block, whole],
  ["a held call is approved", review, whole],
  ["a hook blocks and allows", hook, whole],
  ["several proxies write at once", severalWriters, whole],
  ["the checkpoint is replaced while it is open", renameOverOpenFile, whole && system.isWindows],
  ["the ledger verifies and has each call once", verify, true],
  ["a killed proxy leaves no process", killProxy, whole],
  ["a secret moves to the store and reaches its server", secrets, whole],
  ["unwrap restores the files", unwrap, true],
].filter(([, , applies]) => applies);

let passed = 0;
for (const [name, step] of steps) {
  const started = Date.now();
  const timedOut = pause(STEP_TIMEOUT_SECONDS * 1000).then(() => assert.fail(`No end after ${STEP_TIMEOUT_SECONDS} s.`));
  try {
    await Promise.race([step(), timedOut]);
  } catch (failure) {
    console.error(`FAILED  ${name}\n${failure.stack}`);
    break;
  }
  passed++;
  console.log(`ok  ${name} (${((Date.now() - started) / 1000).toFixed(1)} s)`);
}
system.close();
console.log(`${passed} of ${steps.length} steps passed`);
process.exit(passed === steps.length ? 0 : 1);
