import { useRef, useState } from "preact/hooks";
import { ApiError, get, withQuery } from "../../api/client";
import type { TeamPolicyReply } from "../../api/schema";
import { ConfirmDialog } from "../../parts/Confirm";
import { toast } from "../../frame/Toasts";
import { Card, Segments } from "../../parts/Layout";
import { Text } from "../../text/Text";
import { Field, useChange } from "./Parts";
import { DraftEffects, PolicyConflict } from "./PolicyChanges";
import { contentOf, type Draft, lists, sendDraft, settingsOf } from "./policyDraft";

interface Props {
  draft: Draft;
  /** Undefined ends the edit. */
  onChange: (draft: Draft | undefined) => void;
}

export function PolicyEditor({ draft, onChange }: Props) {
  const { busy, error, run } = useChange();
  const [conflict, setConflict] = useState<TeamPolicyReply>();
  const [isDiscarding, setDiscarding] = useState(false);

  // Saving needs a preview of the very settings that are saved.
  const settings = JSON.stringify([draft.base, settingsOf(draft)]);
  const [previewed, setPreviewed] = useState<{ settings: string; reply: TeamPolicyReply }>();
  const preview = previewed?.settings === settings ? previewed.reply : undefined;

  const edit = (changes: Partial<Draft>) => onChange({ ...draft, ...changes, isChanged: true });

  async function previewOrSave() {
    try {
      const more = { base_version: draft.base, from_version: draft.from, comment: draft.comment, dry_run: !preview };
      const reply = await sendDraft(draft, more);
      if (preview) {
        toast("Saved. Each running proxy has it within 5 seconds");
        onChange(undefined);
      } else {
        setPreviewed({ settings, reply });
      }
    } catch (failure) {
      if (!(failure instanceof ApiError) || failure.status !== 409) throw failure;
      setPreviewed(undefined);
      setConflict(await get<TeamPolicyReply>(withQuery("/policy", { compare: String(draft.base) })));
    }
  }

  // The server writes the lists into the text, and reads them out of it, so that both tabs show one policy.
  async function showTab(tab: Draft["tab"]) {
    const reply = await sendDraft(draft, { dry_run: true, preview: false });
    onChange({ ...draft, ...contentOf(reply), tab });
  }

  async function joinEdits() {
    const joined = await sendDraft(draft, { base_version: draft.base, merge: true, dry_run: true, preview: false });
    edit({ ...contentOf(joined), base: joined.version - 1 });
    setConflict(undefined);
  }

  function keepOwn(newest: number) {
    edit({ base: newest });
    setConflict(undefined);
  }

  function submit(event: SubmitEvent) {
    event.preventDefault();
    if (!busy && !conflict) void run(previewOrSave);
  }

  function chooseTab(tab: string) {
    if (!busy) void run(() => showTab(tab === "lists" ? "lists" : "text"));
  }

  const tabs = (
    <Segments
      label="What to edit"
      choices={{ lists: "Tool lists", text: "Whole policy" }}
      value={draft.tab}
      onChoose={chooseTab}
    />
  );
  const saveLabel = draft.from ? "Roll back" : "Save";
  return (
    <Card title={draft.from ? `Roll back to version ${draft.from}` : "Edit the policy"} aside={tabs}>
      <form class="form" onSubmit={submit} aria-busy={busy}>
        {draft.tab === "lists" ? (
          <ToolLists draft={draft} isLocked={busy} onEdit={edit} />
        ) : (
          <PolicyText text={draft.config} isLocked={busy} onEdit={(config) => edit({ config })} />
        )}
        <label class="check">
          <input
            type="checkbox"
            checked={draft.needsTeamReviewer}
            disabled={busy}
            onChange={(event) => edit({ needsTeamReviewer: event.currentTarget.checked })}
          />
          Only a team reviewer can release a held call
        </label>
        <Field label="Reason for the change">
          <input
            maxLength={500}
            readOnly={busy}
            value={draft.comment}
            onInput={(event) => edit({ comment: event.currentTarget.value })}
          />
        </Field>
        {conflict && (
          <PolicyConflict newest={conflict} onJoin={() => void run(joinEdits)} onKeepOwn={() => keepOwn(conflict.version)} />
        )}
        {preview && <DraftEffects draft={preview} />}
        {error && (
          <p class="bad" role="alert">
            <Text value={error} />
          </p>
        )}
        <div class="actions">
          {!conflict && <button class="button primary">{preview ? saveLabel : "Preview"}</button>}
          <button class="button" type="button" onClick={() => (draft.isChanged ? setDiscarding(true) : onChange(undefined))}>
            Cancel
          </button>
          {draft.isChanged && <span class="soft">Not saved yet. This browser keeps your edit.</span>}
        </div>
      </form>
      {isDiscarding && (
        <ConfirmDialog
          title="Discard your edit?"
          action="Discard"
          onConfirm={() => onChange(undefined)}
          onClose={() => setDiscarding(false)}
        >
          <p>What you typed is not saved, and will be gone.</p>
        </ConfirmDialog>
      )}
    </Card>
  );
}

function ToolLists({ draft, isLocked, onEdit }: { draft: Draft; isLocked: boolean; onEdit: (changes: Partial<Draft>) => void }) {
  return (
    <div class="fields">
      {Object.entries(lists).map(([name, label]) => (
        <Field key={name} label={label} hint="One a line; * stands for any characters">
          <textarea
            rows={6}
            spellcheck={false}
            readOnly={isLocked}
            value={draft.typedLists[name] ?? draft.lists[name]}
            onInput={(event) => onEdit({ typedLists: { ...draft.typedLists, [name]: event.currentTarget.value } })}
          />
        </Field>
      ))}
    </div>
  );
}

const tables = "[rules], [protection], [guards], [pins], [[budgets]], [[flows]], [servers.NAME], [sandbox] and [allowed_servers]";

/** With line numbers, since errors name a line. */
function PolicyText({ text, isLocked, onEdit }: { text: string; isLocked: boolean; onEdit: (text: string) => void }) {
  const numbers = useRef<HTMLPreElement>(null);
  const lines = text.split("\n");
  return (
    <Field label="Policy as TOML" hint={`It may have ${tables}.`}>
      <span class="policy-text">
        <pre ref={numbers} class="line-numbers" aria-hidden>
          {lines.map((_, index) => index + 1).join("\n")}
        </pre>
        <textarea
          rows={20}
          wrap="off"
          spellcheck={false}
          readOnly={isLocked}
          value={text}
          onInput={(event) => onEdit(event.currentTarget.value)}
          onScroll={(event) => numbers.current?.scrollTo(0, event.currentTarget.scrollTop)}
        />
      </span>
    </Field>
  );
}
