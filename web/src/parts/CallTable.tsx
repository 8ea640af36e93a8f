import { useRef } from "preact/hooks";
import type { ListedCall } from "../api/types";
import { callLink, navigate } from "../frame/router";
import { useShortcuts } from "../frame/shortcuts";
import { duration, fullTime, listTime } from "../text/format";
import { summarize } from "../text/json";
import { plain, Text } from "../text/Text";
import { Marks, StatusBadge } from "./Badges";
import { whose } from "./Whose";

interface Props {
  calls: ListedCall[];
  /** Leaves out agent and latency, and takes no keys. */
  brief?: boolean;
  /** Keeps the machine in a brief table of a team. */
  ofManyMachines?: boolean;
  /** Shows each review's answer in place of agent and latency. */
  answers?: boolean;
}

export function CallTable({ calls, brief = false, ofManyMachines = false, answers = false }: Props) {
  const inTeam = calls.some((call) => call.machine_name);
  const showsCaller = inTeam ? !brief || ofManyMachines : !brief && !answers;
  const callerClass = inTeam ? "machine" : "agent";
  const body = useRef<HTMLTableSectionElement>(null);
  const move = (step: number) => {
    const links = [...(body.current?.querySelectorAll("a") ?? [])];
    links[Math.max(0, links.findIndex((link) => link === document.activeElement) + step)]?.focus();
  };
  useShortcuts(brief ? {} : { j: () => move(1), k: () => move(-1) });

  return (
    <table class="calls">
      <thead class={brief ? "unseen-head" : undefined}>
        <tr>
          <th class="time">Time</th>
          <th class="status">Status</th>
          <th class="tool">Tool</th>
          <th class="arguments">Arguments</th>
          {answers && <th class="answer">Answer</th>}
          {showsCaller && <th class={callerClass}>{inTeam ? "Machine" : "Agent"}</th>}
          {!brief && !answers && <th class="latency number">Latency</th>}
        </tr>
      </thead>
      <tbody ref={body}>
        {calls.map((call) => (
          <tr key={call.event_id} onClick={(event) => openRow(event, call)}>
            <td class="time soft">
              <time dateTime={call.timestamp} title={fullTime(call.timestamp)}>
                {listTime(call.timestamp)}
              </time>
            </td>
            <td class="status">
              <StatusBadge call={call} />
            </td>
            <td class="tool">
              <a href={callLink(call.event_id)}>
                <ToolName server={call.tool_server} tool={nameOf(call)} />
              </a>
            </td>
            <td class="arguments">
              <Marks call={call} />
              <span class="mono soft">
                <Text value={call.kind === "notice" ? (call.reason ?? "") : summarize(call.input_preview ?? "")} />
              </span>
            </td>
            {answers && (
              <td class="answer soft">
                <Text value={[call.review?.reviewer, call.review?.reason].filter(Boolean).join(": ") || "Nobody answered"} />
              </td>
            )}
            {showsCaller && (
              <td class={`${callerClass} soft`} title={plain(whose(call))}>
                <Text value={call.machine_name ? `${call.machine_name} · ${call.agent_id}` : call.agent_id} />
              </td>
            )}
            {!brief && !answers && (
              <td class="latency number soft">{duration(call.latency_us === null ? null : call.latency_us / 1000)}</td>
            )}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** What is no call is named for what it is. */
function nameOf({ kind, method, tool_name }: ListedCall): string {
  if (kind === "call") return tool_name;
  if (kind === "held_result") return `result of ${tool_name}`;
  return method === "tools/list" ? `definition of ${tool_name}` : `${method} ${tool_name}`;
}

export function ToolName({ server, tool }: { server: string; tool: string }) {
  return (
    <>
      {server && (
        <span class="soft">
          <Text value={server} /> /{" "}
        </span>
      )}
      <span class="name">
        <Text value={tool || "(no name)"} />
      </span>
    </>
  );
}

/** The whole row opens the call, unless the click selected text or hit the link itself. */
function openRow(event: MouseEvent, call: ListedCall) {
  if (!getSelection()?.isCollapsed) return;

  // The focus marks the row to which Back returns.
  (event.currentTarget as Element).querySelector("a")?.focus({ preventScroll: true });
  if (!(event.target as Element).closest("a")) navigate(callLink(call.event_id));
}
