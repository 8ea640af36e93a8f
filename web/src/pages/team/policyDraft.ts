import { send } from "../../api/client";
import type { TeamPolicyReply } from "../../api/schema";
import { connection } from "../../api/status";
import { remembered, type Store, useStore } from "../../store";
import { listOf } from "./Parts";

export const lists = {
  block_tools: "Blocked tools",
  human_review_tools: "Tools that need a review",
  allow_tools: "Only these tools",
};

/** An edit that is not saved yet. The text is the whole of it, but for lists that were typed since the tabs last changed. */
export interface Draft {
  /** The version that was in force when the edit began. */
  base: number;
  /** The earlier version that it began from, which makes it a rollback. */
  from?: number;
  tab: "lists" | "text";
  config: string;
  /** The lists as the text has them, and those that were typed since. */
  lists: Record<string, string>;
  typedLists: Record<string, string>;
  needsTeamReviewer: boolean;
  comment: string;
  isChanged: boolean;
}

const stores = new Map<string, Store<string>>();

function storeOfUser(): Store<string> {
  const status = connection.value.status;
  const name = `policy-draft.${status?.team?.org_id ?? ""}.${status?.user ?? ""}`;
  const store = stores.get(name) ?? remembered(name, "");
  stores.set(name, store);
  return store;
}

/** The browser keeps the draft, so that it outlasts a look at the history, another page and a reload. */
export function useDraft(): [Draft | undefined, (draft: Draft | undefined) => void] {
  const store = storeOfUser();
  const text = useStore(store);
  const save = (draft: Draft | undefined) => store.set(draft ? JSON.stringify(draft) : "");
  return [text ? (JSON.parse(text) as Draft) : undefined, save];
}

/** The parts of a draft that a policy fills. */
export function contentOf(policy: TeamPolicyReply): Pick<Draft, "config" | "lists" | "typedLists" | "needsTeamReviewer"> {
  const linesIn = (name: string) => (policy.rules[name] as string[] | undefined)?.join("\n") ?? "";
  return {
    config: policy.config,
    lists: Object.fromEntries(Object.keys(lists).map((name) => [name, linesIn(name)])),
    typedLists: {},
    needsTeamReviewer: policy.require_team_reviewer,
  };
}

export function draftOf(policy: TeamPolicyReply): Draft {
  const draft = { ...contentOf(policy), base: policy.newest_version, comment: "", isChanged: false };
  return policy.in_force ? { ...draft, tab: "lists" } : { ...draft, tab: "text", from: policy.version };
}

/** All of a draft that decides calls, as the server takes it. */
export function settingsOf(draft: Draft): object {
  const typed = Object.entries(draft.typedLists).map(([name, text]) => [name, linesOf(text)] as const);
  return { config: draft.config, require_team_reviewer: draft.needsTeamReviewer, ...Object.fromEntries(typed) };
}

export const sendDraft = (draft: Draft, more: object) =>
  send<TeamPolicyReply>("POST", "/policy", JSON.stringify({ ...settingsOf(draft), ...more }));

/** Null removes a list. */
function linesOf(text: string): string[] | null {
  const lines = listOf(text);
  return lines.length > 0 ? lines : null;
}
