import { Ban, Check, UserPlus } from "lucide-preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { post } from "../../api/client";
import { toast, toastFailure } from "../../frame/Toasts";
import { ConfirmDialog } from "../../parts/Confirm";
import { Card } from "../../parts/Layout";
import { count } from "../../text/format";
import { Text } from "../../text/Text";
import { FindingView, may } from "./parts";
import type { Finding, Note, ScanDetails } from "./types";

interface Props {
  scan: ScanDetails;
  reload: () => void;
}

export function Findings({ scan, findings, reload }: Props & { findings: Finding[] }) {
  const notes = new Map(scan.notes.map((note) => [note.finding_id, note]));
  const acknowledged = findings.filter(({ id }) => notes.get(id)?.acknowledged_by);
  const open = findings.filter(({ id }) => !notes.get(id)?.acknowledged_by);
  const list = (some: Finding[]) =>
    some.map((finding) => (
      <FindingView key={finding.id} finding={finding}>
        <Triage scan={scan} finding={finding} note={notes.get(finding.id)} reload={reload} />
      </FindingView>
    ));
  return (
    <div class="stack">
      <Card title="Open findings" aside={count(open.length)}>
        {open.length > 0 ? (
          list(open)
        ) : (
          <p class="note">{scan.not_scanned ? "None, but its tools were not checked." : "None in the checks that ran."}</p>
        )}
      </Card>
      {acknowledged.length > 0 && (
        <Card title="Acknowledged" aside={count(acknowledged.length)}>
          {list(acknowledged)}
        </Card>
      )}
    </div>
  );
}

function Triage({ scan, finding, note, reload }: Props & { finding: Finding; note?: Note }) {
  const [asking, setAsking] = useState<"reason" | "assignee">();
  const [isBlocking, setBlocking] = useState(false);
  const path = `/scans/${scan.id}/findings/${finding.id}`;
  const block = () => post(`${path}/block`).then(reload);
  const send = (body: object, done: string) =>
    void post(path, body).then(() => {
      setAsking(undefined);
      toast(done);
      reload();
    }, toastFailure);

  if (asking) {
    const isReason = asking === "reason";
    return (
      <Question
        label={isReason ? "Why is this acceptable?" : "Who looks into it? Empty for nobody"}
        start={isReason ? "" : (note?.assignee ?? "")}
        required={isReason}
        onCancel={() => setAsking(undefined)}
        onSave={(text) => send(isReason ? { acknowledged: true, reason: text } : { assignee: text }, "Saved")}
      />
    );
  }

  const tool = finding.metadata.toolName;
  const isBlocked = tool !== undefined && scan.blocked_tools.includes(tool);
  return (
    <div class="actions">
      {may("review") && (
        <>
          {note?.acknowledged_by ? (
            <button class="button" onClick={() => send({ acknowledged: false }, "Reopened")}>
              Reopen
            </button>
          ) : (
            <button class="button" onClick={() => setAsking("reason")}>
              <Check aria-hidden /> Acknowledge
            </button>
          )}
          <button class="button" onClick={() => setAsking("assignee")}>
            <UserPlus aria-hidden /> Assign
          </button>
        </>
      )}
      {tool && !isBlocked && may("admin") && (
        <button class="button deny" aria-haspopup="dialog" onClick={() => setBlocking(true)}>
          <Ban aria-hidden /> Block this tool
        </button>
      )}
      {isBlocking && (
        <ConfirmDialog
          title={`Block ${tool ?? ""} for the whole team?`}
          action="Block it"
          onConfirm={block}
          onClose={() => setBlocking(false)}
        >
          <p>This adds a rule to the team's policy, which blocks a tool of this name on every server and every machine.</p>
        </ConfirmDialog>
      )}
      {isBlocked && <a href="/policy">Blocked by the team's policy</a>}
      {note?.assignee && (
        <span class="soft">
          Assigned to <Text value={note.assignee} />
        </span>
      )}
      {note?.acknowledged_by && (
        <span class="soft">
          <Text value={`Acknowledged by ${note.acknowledged_by}: ${note.reason ?? ""}`} />
        </span>
      )}
    </div>
  );
}

interface QuestionProps {
  label: string;
  start: string;
  required: boolean;
  onSave: (text: string) => void;
  onCancel: () => void;
}

function Question({ label, start, required, onSave, onCancel }: QuestionProps) {
  const [text, setText] = useState(start);
  const field = useRef<HTMLInputElement>(null);
  useEffect(() => field.current?.focus(), []);
  const submit = (event: Event) => {
    event.preventDefault();
    onSave(text);
  };
  return (
    <form class="actions scan-form" onSubmit={submit}>
      <input
        ref={field}
        required={required}
        aria-label={label}
        placeholder={label}
        value={text}
        onInput={(event) => setText(event.currentTarget.value)}
      />
      <button class="button primary">Save</button>
      <button class="button" type="button" onClick={onCancel}>
        Cancel
      </button>
    </form>
  );
}
