import { useEffect, useState } from "preact/hooks";
import { asApiError } from "../../api/client";
import { type Edit, type Fix, postEdit, undoEdit } from "../../api/editing";
import { callLink } from "../../frame/router";
import { toast } from "../../frame/Toasts";
import { ConfirmButton } from "../../parts/Confirm";
import { Card } from "../../parts/Layout";
import { dayAndMinute } from "../../text/format";
import { Text } from "../../text/Text";
import { FixPreview } from "../call/FixPreview";

const states: Record<Edit["state"], string> = {
  in_force: "",
  undone: "Undone.",
  dropped: "No longer in the file. An editor may have saved an older copy over it.",
  changed: "Changed again since.",
  erased: "Its text is erased, so it cannot be undone.",
};

async function undo(edit: Edit) {
  const undone = await undoEdit(edit.event_id);
  toast(undone.reason ?? "The change is undone");
}

function UndoPreview({ id }: { id: string }) {
  const [preview, setPreview] = useState<{ fix?: Fix; error?: string }>({});
  useEffect(() => {
    postEdit<Fix>(`/edits/${encodeURIComponent(id)}/undo`, { dry_run: true }).then(
      (fix) => setPreview({ fix }),
      (failure: unknown) => setPreview({ error: asApiError(failure).message }),
    );
  }, [id]);
  return preview.fix ? <FixPreview fix={preview.fix} /> : <Text value={preview.error ?? ""} />;
}

/** The edits that were made through Estoppl, each of which can be taken back by itself. */
export function Edits({ edits }: { edits: Edit[] }) {
  if (edits.length === 0) return null;
  return (
    <Card id="edits" title="Edits">
      <ul class="edits">
        {edits.map((edit) => (
          <li key={edit.event_id}>
            <Text value={edit.summary} />
            <small class="soft">
              {dayAndMinute(edit.timestamp)} by <Text value={edit.reviewer} />
              {edit.made_for && (
                <>
                  , for <a href={callLink(edit.made_for)}>this call</a>
                </>
              )}
            </small>
            {edit.state === "in_force" ? (
              <ConfirmButton
                label="Undo"
                title="Take this edit back?"
                action="Take it back"
                harmless
                onConfirm={() => undo(edit)}
              >
                <UndoPreview id={edit.event_id} />
              </ConfirmButton>
            ) : (
              <small class={edit.state === "dropped" ? "warn" : "soft"}>{states[edit.state]}</small>
            )}
          </li>
        ))}
      </ul>
    </Card>
  );
}
