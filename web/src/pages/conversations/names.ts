import type { ConversationView } from "../../api/schema";

export const isSession = (conversation: ConversationView) => conversation.grouped_by === "session";

/** Who talked: the client, and for a proxy's session its one server too. */
export function titleOf(conversation: ConversationView): string {
  const client = conversation.client_title ?? conversation.agent_id;
  return isSession(conversation) ? `${client} with ${conversation.tool_server}` : client;
}

export const folderName = (path: string) => path.split(/[\\/]/).findLast(Boolean) ?? path;

export const lengthOf = (conversation: ConversationView) =>
  Date.parse(conversation.last_call_at) - Date.parse(conversation.started_at);
