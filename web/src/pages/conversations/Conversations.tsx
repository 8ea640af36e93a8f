import { Ban, Hand, MessagesSquare, Plug } from "lucide-preact";
import { useRef } from "preact/hooks";
import { withQuery } from "../../api/client";
import type { ConversationPage, ConversationView } from "../../api/schema";
import { useApi } from "../../api/useApi";
import { conversationLink, useQuery } from "../../frame/router";
import { useShortcuts } from "../../frame/shortcuts";
import { Heading } from "../../parts/Layout";
import { Loaded, NoCallsYet } from "../../parts/Messages";
import { Pager } from "../../parts/Pager";
import { count, counted, fullTime, listTime, span } from "../../text/format";
import { Text } from "../../text/Text";
import { folderName, isSession, lengthOf, titleOf } from "./names";

export function Conversations() {
  const [{ cursor, machine }] = useQuery();
  const list = useRef<HTMLUListElement>(null);
  const move = (step: number) => {
    const links = [...(list.current?.querySelectorAll("a") ?? [])];
    links[Math.max(0, links.findIndex((link) => link === document.activeElement) + step)]?.focus();
  };
  useShortcuts({ j: () => move(1), k: () => move(-1) });

  return (
    <>
      <Heading title="Conversations" aside={machine && <a href="/conversations">Show all machines</a>}>
        What each agent did, the latest first. Without hooks, a client's session with one server stands for its conversation.
      </Heading>
      <Loaded answer={useApi<ConversationPage>(withQuery("/conversations", { cursor, machine }))}>
        {({ conversations, next_cursor }) => (
          <div class="card">
            {conversations.length === 0 && !cursor ? (
              <NoCallsYet />
            ) : (
              <ul ref={list} class="conversations">
                {conversations.map((conversation) => (
                  <Row key={`${conversation.machine_id ?? ""} ${conversation.id}`} conversation={conversation} />
                ))}
              </ul>
            )}
            <Pager next={next_cursor} />
          </div>
        )}
      </Loaded>
    </>
  );
}

function Row({ conversation }: { conversation: ConversationView }) {
  const Icon = isSession(conversation) ? Plug : MessagesSquare;
  const { project, machine_name, person, calls, blocked, held, last_call_at } = conversation;
  const facts = [
    machine_name,
    person,
    counted(calls, "call"),
    lengthOf(conversation) >= 1000 && `over ${span(lengthOf(conversation))}`,
  ];
  return (
    <li>
      <a href={conversationLink(conversation.last_call_id)}>
        <Icon class="soft" aria-hidden />
        <span class="who">
          <span class="clip">
            <span class="name">
              <Text value={titleOf(conversation)} />
            </span>
            {project && (
              <span class="soft" title={project}>
                {" in "}
                <Text value={folderName(project)} />
              </span>
            )}
          </span>
          <small class="clip soft">
            <Text value={facts.filter(Boolean).join(" · ")} />
          </small>
        </span>
        <span class="actions">
          {blocked > 0 && (
            <span class="badge bad">
              <Ban aria-hidden /> {count(blocked)} blocked
            </span>
          )}
          {held > 0 && (
            <span class="badge warn">
              <Hand aria-hidden /> {count(held)} held
            </span>
          )}
        </span>
        <time class="soft" dateTime={last_call_at} title={fullTime(last_call_at)}>
          {listTime(last_call_at)}
        </time>
      </a>
    </li>
  );
}
