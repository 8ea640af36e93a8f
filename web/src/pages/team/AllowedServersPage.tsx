import { post, withQuery } from "../../api/client";
import type { AllowedServersReply, FleetSummary, ServerRequestPage, ServerRequestReply } from "../../api/schema";
import { useApi } from "../../api/useApi";
import { useQuery } from "../../frame/router";
import { ConfirmButton, textOf } from "../../parts/Confirm";
import { Card, Heading, Segments } from "../../parts/Layout";
import { Loaded } from "../../parts/Messages";
import { Pager } from "../../parts/Pager";
import { Ago } from "../../parts/Time";
import { MachineLink } from "../../parts/Whose";
import { count, counted } from "../../text/format";
import { Text } from "../../text/Text";
import { ObjectedServers } from "./ObjectedServers";
import { Field, useIsAdmin } from "./Parts";
import { AllowButton, choicesIn } from "./ServerActions";

export function AllowedServersPage() {
  return (
    <>
      <Heading title="Allowed servers">
        Servers are allowed and banned by package, command or URL. The lists are a part of the <a href="/policy">policy</a>.
      </Heading>
      <div class="stack">
        <Requests />
        <Loaded answer={useApi<AllowedServersReply>("/allowed-servers")}>{(lists) => <Servers lists={lists} />}</Loaded>
      </div>
    </>
  );
}

function Servers({ lists }: { lists: AllowedServersReply }) {
  const isAdmin = useIsAdmin();
  const outdated = useApi<FleetSummary>("/fleet").data?.without_inventory ?? 0;
  const blocks = lists.unlisted === "block";
  const title = <>Not allowed {blocks ? <span class="badge bad">Blocking</span> : <span class="badge plain">Observing</span>}</>;
  const mode = blocks ? (
    <ConfirmButton
      key="observe"
      label="Only observe"
      title="Let unlisted servers run?"
      action="Let them run"
      onConfirm={() => post("/allowed-servers", { unlisted: "observe" })}
    >
      <p>Every server that is not banned may then run. Bans stay in force.</p>
    </ConfirmButton>
  ) : (
    <ConfirmButton
      key="block"
      label="Block unlisted servers"
      title="Block every server that is not allowed?"
      action="Block them"
      onConfirm={() => post("/allowed-servers", { unlisted: "block" })}
    >
      <p>
        Of the servers that the machines report, {count(lists.allowed)} may then run and {count(lists.total)} may not. Those that
        are running are ended within 5 seconds.
      </p>
    </ConfirmButton>
  );
  return (
    <Card title={title} aside={isAdmin && mode}>
      <p class="note">
        {blocks
          ? "A server that no entry allows does not start."
          : "A ban holds at once. A server that no entry allows still runs."}{" "}
        The policy allows {counted(lists.allowed, "server")} of the <a href="/inventory">inventory</a>.
      </p>
      {outdated > 0 && (
        <p class="note">
          The lists do not bind <a href="/machines?show=outdated">{counted(outdated, "outdated machine")}</a>.
        </p>
      )}
      <ObjectedServers servers={lists.servers} hasActions={isAdmin} />
      {lists.total > lists.servers.length && <p class="note">And {count(lists.total - lists.servers.length)} more.</p>}
    </Card>
  );
}

function Requests() {
  const [{ requests = "open", cursor }, change] = useQuery();
  const answer = useApi<ServerRequestPage>(withQuery("/server-requests", { status: requests, cursor }));
  const choices = { open: "Open", allowed: "Allowed", denied: "Denied" };
  const filter = (
    <Segments
      label="Which requests"
      choices={choices}
      value={requests}
      onChoose={(next) => change({ requests: next, cursor: null })}
    />
  );
  return (
    <Loaded answer={answer}>
      {(page) => (
        <Card title="Requests" aside={filter}>
          {page.requests.length === 0 ? (
            <p class="note">
              None. A user whose server is not allowed is told to ask with <code>estoppl allow</code>.
            </p>
          ) : (
            <ul class="server-rows" aria-label="Requests">
              {page.requests.map((request) => (
                <Request key={request.id} request={request} />
              ))}
            </ul>
          )}
          <Pager next={page.next_cursor} />
        </Card>
      )}
    </Loaded>
  );
}

function Request({ request }: { request: ServerRequestReply }) {
  const isAdmin = useIsAdmin();
  const path = `/server-requests/${request.id}`;
  return (
    <li>
      <div>
        <span class="name">
          <Text value={request.server} />
        </span>
        <q>
          <Text value={request.reason} />
        </q>
        <small class="soft">
          {request.person && <Text value={`${request.person} on `} />}
          <MachineLink id={request.machine_id} name={request.machine_name} /> · <Ago time={request.asked_at} />
        </small>
        {request.answered_by && (
          <small class="soft">
            <Text value={[`Answered by ${request.answered_by}`, request.answer].filter(Boolean).join(": ")} />
          </small>
        )}
      </div>
      {isAdmin && request.status === "open" && (
        <div class="actions">
          <AllowButton
            server={request.server}
            hasVersion={request.has_version}
            onAllow={(fields) => post(path, { action: "allow", ...choicesIn(fields) })}
          />
          <ConfirmButton
            label="Deny"
            title={`Deny the request for ${request.server}?`}
            action="Deny it"
            onConfirm={(fields) => post(path, { action: "deny", reason: textOf(fields, "reason") })}
          >
            <Field label="Reason" hint="The user reads it when they ask again">
              <input name="reason" maxLength={500} />
            </Field>
          </ConfirmButton>
        </div>
      )}
    </li>
  );
}
