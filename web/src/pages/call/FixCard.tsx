import { useEffect, useRef, useState } from "preact/hooks";
import { withQuery } from "../../api/client";
import { type Fix, postEdit, undoEdit } from "../../api/editing";
import { connection } from "../../api/status";
import type { CallDetail } from "../../api/types";
import { useApi } from "../../api/useApi";
import { toast } from "../../frame/Toasts";
import { Command } from "../../parts/Copy";
import { Card } from "../../parts/Layout";
import { Loaded, Notice } from "../../parts/Messages";
import { useStore } from "../../store";
import { plain, Text } from "../../text/Text";
import { useChange } from "../team/Parts";
import { FixPreview } from "./FixPreview";

type Action = "allow" | "ask" | "block";

const labels: Record<Action, string> = {
  allow: "Allow calls like this",
  ask: "Ask me next time",
  block: "Block calls like this",
};
const callMethods = ["tools/call", "resources/read", "prompts/get"];
const title = "For calls like this";

function actionsFor(call: CallDetail): Action[] {
  const decision = call.observed_decision ?? call.policy_decision;
  const actions: Action[] = [];
  const metSandbox = call.history.some((entry) => entry.kind === "sandbox");
  if (decision !== "ALLOW" || call.findings.length > 0 || metSandbox) actions.push("allow");
  if (callMethods.includes(call.method)) {
    if (decision !== "HUMAN_REQUIRED") actions.push("ask");
    if (decision !== "BLOCK") actions.push("block");
  }
  return actions;
}

/** From a call to the narrowest change of the config that lets such calls through, asks about them or blocks them. */
export function FixCard({ call }: { call: CallDetail }) {
  const isTeam = Boolean(useStore(connection).status?.team);
  const [action, setAction] = useState<Action>();
  const [applied, setApplied] = useState<Fix>();
  // The button that was pressed goes away, so the keyboard moves on to what it did.
  const outcome = useRef<HTMLDivElement>(null);
  useEffect(() => outcome.current?.focus(), [applied]);
  const actions = actionsFor(call);
  if (isTeam) return actions.includes("allow") ? <OnItsMachine call={call} /> : null;
  if (actions.length === 0) return null;

  function choose(next: Action) {
    setApplied(undefined);
    setAction(next === action ? undefined : next);
  }

  function finish(fix: Fix) {
    setAction(undefined);
    setApplied(fix);
  }

  return (
    <Card id="fix" title={title}>
      <div class="form">
        <div class="in-line">
          {actions.map((each) => (
            <button key={each} class="button" aria-expanded={each === action} onClick={() => choose(each)}>
              {labels[each]}
            </button>
          ))}
        </div>
        {action && <Proposal key={action} call={call} action={action} onApplied={finish} />}
        {applied && (
          <div ref={outcome} role="status" tabIndex={-1}>
            <Applied call={call} fix={applied} onUndone={() => setApplied(undefined)} />
          </div>
        )}
      </div>
    </Card>
  );
}

/** A team server edits no machine's config. */
function OnItsMachine({ call }: { call: CallDetail }) {
  const source = call.rule_source;
  if (!source) return null;
  const isOfMachine = source.team_version === null && call.entrance !== "verdict_api" && call.entrance !== "gateway";
  return (
    <Card id="fix" title={title}>
      <div class="form">
        {isOfMachine ? (
          <>
            <p>This rule is in the config of the machine that made the call. There, this shows the narrowest change:</p>
            <Command text={`estoppl allow ${call.event_id.replace(/[^\w-]/g, "")}`} />
          </>
        ) : (
          <p>
            This rule is the team's. An admin can change it, starting from the <a href="/policy">Policy page</a>.
          </p>
        )}
      </div>
    </Card>
  );
}

function Proposal({ call, action, onApplied }: { call: CallDetail; action: Action; onApplied: (fix: Fix) => void }) {
  const [wholeTool, setWholeTool] = useState(false);
  const [finding, setFinding] = useState("");
  // Asking again after a refusal shows the change for the config as it is now.
  const [attempt, setAttempt] = useState(0);
  const path = withQuery(`/fixes/${encodeURIComponent(call.event_id)}`, { action, finding, whole_tool: wholeTool ? "true" : "" });
  const answer = useApi<Fix>(`/config${path}#${attempt}`, false);
  const { busy, error, run } = useChange();
  const rules = action === "allow" ? [...new Set(call.findings.map(({ rule }) => rule ?? ""))] : [];

  async function apply(version: string) {
    try {
      onApplied(await postEdit<Fix>(path, { version }));
    } catch (failure) {
      setAttempt(attempt + 1);
      throw failure;
    }
  }

  return (
    <>
      {rules.length > 1 && (
        <label class="field">
          <span class="name">What to allow</span>
          <select value={finding} onChange={(event) => setFinding(event.currentTarget.value)}>
            <option value="">What stopped it, or else all its findings</option>
            {rules.map((rule) => (
              <option key={rule} value={rule}>
                Only the finding {plain(rule)}
              </option>
            ))}
          </select>
        </label>
      )}
      <Loaded answer={answer}>
        {(fix) => (
          <>
            <FixPreview fix={fix} />
            {(fix.can_widen || wholeTool) && (
              <label class="check">
                <input type="checkbox" checked={wholeTool} onChange={() => setWholeTool(!wholeTool)} />
                For every call of this tool, whatever its arguments
              </label>
            )}
            {fix.status === "proposed" && (
              <div class="in-line">
                <button class="button primary" disabled={busy || answer.stale} onClick={() => void run(() => apply(fix.version))}>
                  Make this change
                </button>
              </div>
            )}
          </>
        )}
      </Loaded>
      {error && (
        <p class="bad" role="alert">
          <Text value={error} />
        </p>
      )}
    </>
  );
}

function Applied({ call, fix, onUndone }: { call: CallDetail; fix: Fix; onUndone: () => void }) {
  const { busy, error, run } = useChange();
  const [edit] = fix.edits;
  const needsRepeat = fix.action === "allow" && ["blocked", "withheld", "denied", "expired", "approved"].includes(call.outcome);

  async function undo(id: string) {
    const undone = await undoEdit(id);
    toast(undone.reason ?? "The change is undone");
    onUndone();
  }

  return (
    <Notice tone="plain" title="The change is made">
      <p>
        <Text value={fix.steps.join(" ")} />
        {needsRepeat && " Ask the agent to try again."}
      </p>
      {fix.notes.map((note) => (
        <p key={note}>
          <Text value={note} />
        </p>
      ))}
      {edit && (
        <button class="button small" disabled={busy} onClick={() => void run(() => undo(edit))}>
          Undo
        </button>
      )}
      {error && <Text value={error} />}
    </Notice>
  );
}
