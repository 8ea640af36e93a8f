import { useEffect, useState } from "preact/hooks";
import { post, withQuery } from "../../api/client";
import type { KillSwitchMatch, KillSwitchMatchesReply, KillSwitchReply, MatchedNames } from "../../api/schema";
import { useApi } from "../../api/useApi";
import { ConfirmButton, textOf } from "../../parts/Confirm";
import { Card } from "../../parts/Layout";
import { Ago } from "../../parts/Time";
import { count } from "../../text/format";
import { Text } from "../../text/Text";
import { Field, Form, useIsAdmin } from "./Parts";

const typingPause = 250;
const nothingTyped = { tool: "", agent: "", machine: "", reason: "" };

export function KillSwitches({ switches }: { switches: KillSwitchReply[] }) {
  const isAdmin = useIsAdmin();
  const title = <>Kill switch {switches.length > 0 ? <span class="badge bad">On</span> : <span class="badge plain">Off</span>}</>;
  const stopAll = (
    <ConfirmButton
      label="Stop everything"
      title="Stop every call of the organisation?"
      action="Stop every call"
      onConfirm={(fields) => post("/kill-switch", { everything: true, reason: textOf(fields, "reason") })}
    >
      <p>Within 5 seconds, every agent on every connected machine has all of its calls refused, until an admin lifts this.</p>
      <Field label="Reason" hint="The agents are told it">
        <input name="reason" maxLength={500} />
      </Field>
    </ConfirmButton>
  );
  return (
    <Card title={title} aside={isAdmin && stopAll}>
      {switches.length > 0 && <SwitchesInForce switches={switches} />}
      {isAdmin && <NewSwitch />}
    </Card>
  );
}

function SwitchesInForce({ switches }: { switches: KillSwitchReply[] }) {
  const isAdmin = useIsAdmin();
  const matches = useApi<KillSwitchMatchesReply>("/kill-switch").data?.switches;
  return (
    <ul class="server-rows" aria-label="Kill switches">
      {switches.map((each) => {
        const { tool, agent, machine, reason, by, at } = each;
        const match = matches?.find((found) => keyOf(found) === keyOf(each));
        return (
          <li key={keyOf(each)}>
            <div>
              <span class="name">
                <Text value={describe(each)} />
              </span>
              {match && <Match match={match} />}
              <small class="soft">
                <Text value={[reason, by].filter(Boolean).join(" · ")} /> · <Ago time={at} />
              </small>
            </div>
            {isAdmin && (
              <ConfirmButton
                label="Lift"
                title="Lift this kill switch?"
                action="Lift it"
                harmless
                onConfirm={() => post("/kill-switch", { tool, agent, machine, active: false })}
              >
                <p>
                  <Text value={describe(each)} /> will run again, as far as the policy allows.
                </p>
              </ConfirmButton>
            )}
          </li>
        );
      })}
    </ul>
  );
}

function NewSwitch() {
  const [typed, setTyped] = useState(nothingTyped);
  const path = withQuery("/kill-switch", { tool: typed.tool.trim(), agent: typed.agent.trim(), machine: typed.machine.trim() });
  const [settled, setSettled] = useState(path);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(path), typingPause);
    return () => clearTimeout(timer);
  }, [path]);

  async function stop() {
    await post("/kill-switch", typed);
    setTyped(nothingTyped);
  }

  const input = (name: keyof typeof typed, label: string, placeholder: string) => (
    <input
      aria-label={label}
      placeholder={placeholder}
      maxLength={500}
      value={typed[name]}
      onInput={(event) => setTyped({ ...typed, [name]: event.currentTarget.value })}
    />
  );
  return (
    <Form onSend={stop}>
      <div class="in-line">
        {input("tool", "Tool to stop", "Tools: a_*, b")}
        {input("agent", "Agent to stop", "Agents")}
        {input("machine", "Machine to stop", "Machines")}
        {input("reason", "Reason to stop it", "Reason")}
        <button class="button deny">Stop</button>
      </div>
      <div class="matches" role="status">
        {path.includes("?") && settled.includes("?") && <WouldMatch path={settled} />}
      </div>
    </Form>
  );
}

function WouldMatch({ path }: { path: string }) {
  const { data, error } = useApi<KillSwitchMatchesReply>(path, false);
  if (error) return <Text value={error.message} />;
  return data?.switches.map((match) => (
    <p key={keyOf(match)}>
      <span class="name">
        <Text value={describe(match)} />:
      </span>{" "}
      <Match match={match} />
    </p>
  ));
}

function Match({ match }: { match: KillSwitchMatch }) {
  if (match.warning) {
    return (
      <span class="bad">
        <Text value={match.warning} />
      </span>
    );
  }

  const parts = [
    match.tool !== "*" && listed("tool", match.tools),
    match.machine ? listed("machine", match.machines) : listed("agent", match.agents),
  ].filter(Boolean);
  return (
    <span>
      <Text value={parts.length > 0 ? `Matches ${parts.join("; ")}.` : "Matches every call."} />
    </span>
  );
}

type Target = Pick<KillSwitchReply, "tool" | "agent" | "machine">;

const keyOf = ({ tool, agent, machine }: Target) => JSON.stringify([tool, agent, machine]);

function describe({ tool, agent, machine }: Target): string {
  const parts = [tool === "*" ? "Every tool" : tool, agent !== "*" && `of agent ${agent}`, machine && `on machine ${machine}`];
  return parts.filter(Boolean).join(" ");
}

function listed(noun: string, { count: all, names }: MatchedNames): string {
  if (all === 0) return "";
  const more = all > names.length ? ` and ${count(all - names.length)} more` : "";
  return `the ${all === 1 ? noun : `${noun}s`} ${names.join(", ")}${more}`;
}
