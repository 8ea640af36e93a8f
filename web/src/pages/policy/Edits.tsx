import { type Edit, undoEdit } from "../../api/editing";
import { callLink } from "../../frame/router";
import { toast } from "../../frame/Toasts";
import { Card } from "../../parts/Layout";
import { dayAndMinute } from "../../text/format";
import { Text } from "../../text/Text";
import { SureButton } from "../team/Parts";

const states: Record<Edit["state"], string> = {
  in_force: "",
  undone: "Undone.",
  dropped: "No longer in the file. An editor may have saved an older copy over it.",
  changed: "Changed again since.",
  erased: "Its text is erased, so it cannot be undone.",
};

async function undo(edit: Edit) {
  const undone = await undoEdit(edit.event_id);
  toast(undone.reason ?? undone.notes[0] ?? "The change is undone");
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
              <SureButton label="Undo" onSure={() => undo(edit)} />
            ) : (
              <small class={edit.state === "dropped" ? "warn" : "soft"}>{states[edit.state]}</small>
            )}
          </li>
        ))}
      </ul>
    </Card>
  );
}
