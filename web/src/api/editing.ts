// The replies of the routes that edit one machine's config. Only the local dashboard has them, so they are not in schema.ts.
import type { ChangedLine } from "../parts/Diff";
import type { Preview } from "../parts/PolicyPreview";
import { send } from "./client";

export interface Edit {
  event_id: string;
  timestamp: string;
  file: string;
  summary: string;
  reviewer: string;
  channel: string;
  made_for: string | null;
  state: "in_force" | "undone" | "dropped" | "changed" | "erased";
}

export interface Config {
  path: string;
  text: string;
  version: string;
  level: string | null;
  editor_warning: string | null;
  edits: Edit[];
}

export interface Draft {
  lines: ChangedLine[];
  warnings: string[];
  preview: Preview | null;
  edit: string | null;
}

export interface Merge {
  merged: string | null;
  lines: ChangedLine[];
  text: string;
  version: string;
}

export interface PastCalls {
  calls: number;
  changed: number;
  undecidable: number;
  since: string | null;
  is_all: boolean;
  examples: string[];
}

export interface Fix {
  event_id: string;
  action: "allow" | "ask" | "block" | "undo";
  status: "proposed" | "applied" | "not_needed" | "refused";
  reason: string | null;
  steps: string[];
  notes: string[];
  files: { file: string; lines: ChangedLine[] }[];
  definition: ChangedLine[];
  proven: boolean;
  can_widen: boolean;
  past_calls: PastCalls | null;
  open_review: string | null;
  version: string;
  edits: string[];
}

export const postEdit = <T>(path: string, body: object) => send<T>("POST", `/config${path}`, JSON.stringify(body));

export const undoEdit = (id: string) => postEdit<Fix>(`/edits/${encodeURIComponent(id)}/undo`, {});
