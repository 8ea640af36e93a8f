import type { Draft } from "../../api/editing";
import { Diff } from "../../parts/Diff";
import { Notice, PolicyWarnings } from "../../parts/Messages";
import { PolicyPreview } from "../../parts/PolicyPreview";
import { Text } from "../../text/Text";

/** The lines that a draft changes, and what it would have made of the newest calls. */
export function DraftPreview({ draft, editorWarning }: { draft: Draft; editorWarning: string | null }) {
  if (draft.lines.length === 0) {
    return (
      <div role="status">
        <Notice tone="plain" title="Nothing has changed" />
      </div>
    );
  }

  return (
    <>
      <div class="file-diff">
        <Diff lines={draft.lines} />
      </div>
      {draft.preview && (
        <PolicyPreview
          preview={draft.preview}
          scope="Results are not judged again. A project's config and a team's policy still apply."
        />
      )}
      <PolicyWarnings warnings={draft.warnings} />
      {editorWarning && (
        <Notice tone="warn" title="Before you save">
          <Text value={editorWarning} />
        </Notice>
      )}
    </>
  );
}
