import { useState } from "preact/hooks";
import { post, send, withQuery } from "../../api/client";
import type { AdminLogPage, MemberList } from "../../api/schema";
import { useApi } from "../../api/useApi";
import { useQuery } from "../../frame/router";
import { ConfirmButton, ConfirmDialog } from "../../parts/Confirm";
import { Card, Heading, Segments } from "../../parts/Layout";
import { Loaded, Notice } from "../../parts/Messages";
import { Pager } from "../../parts/Pager";
import { dayAndMinute, sentence } from "../../text/format";
import { Text } from "../../text/Text";
import { Keys } from "./Keys";
import { type Fields, Form, Table } from "./Parts";

export function AccessPage() {
  const [{ part = "keys" }, change] = useQuery();
  const choices = { keys: "Keys", people: "People", log: "Admin log" };
  return (
    <>
      <Heading
        title="Access"
        aside={
          <Segments label="Part" choices={choices} value={part} onChoose={(to) => change({ part: to, cursor: undefined })} />
        }
      />
      {part === "people" && <People />}
      {part === "log" && <AdminLog />}
      {part !== "people" && part !== "log" && <Keys />}
    </>
  );
}

function People() {
  return (
    <Loaded answer={useApi<MemberList>("/members")}>
      {({ members, sign_in_available }) => (
        <>
          {!sign_in_available && (
            <Notice tone="plain" title="This server has no sign-in provider">
              People can sign in once its operator sets <code>--oidc-issuer</code>. Until then, give them keys.
            </Notice>
          )}
          <Card title="People" aside="A viewer reads, a reviewer also answers held calls, an admin changes everything">
            {members.length > 0 && (
              <Table label="People" heads={["Address", "Role", ""]}>
                {members.map(({ email, role }) => (
                  <tr key={email}>
                    <td class="name free">
                      <Text value={email} />
                    </td>
                    <td>{sentence(role)}</td>
                    <td class="number">
                      <ConfirmButton
                        label="Remove"
                        action="Remove the person"
                        title={`Remove ${email}?`}
                        onConfirm={() => send("DELETE", `/members/${encodeURIComponent(email)}`)}
                      >
                        <p>They are signed out at once. Keys that they made go on working until you revoke them.</p>
                      </ConfirmButton>
                    </td>
                  </tr>
                ))}
              </Table>
            )}
            <AddPerson members={members} />
          </Card>
        </>
      )}
    </Loaded>
  );
}

function AddPerson({ members }: { members: MemberList["members"] }) {
  const [change, setChange] = useState<{ email: string; from: string; role: string; save: () => Promise<void> }>();
  async function add(field: Fields, form: HTMLFormElement) {
    const wanted = { email: field("email"), role: field("role") };
    const save = () => post("/members", wanted).then(() => form.reset());
    const known = members.find(({ email }) => email === wanted.email.toLowerCase());
    if (known && known.role !== wanted.role) setChange({ ...wanted, from: known.role, save });
    else await save();
  }

  return (
    <>
      <Form onSend={add}>
        <div class="in-line">
          <input name="email" type="email" aria-label="E-mail address" placeholder="E-mail address" required />
          <select name="role" aria-label="Role">
            <option value="viewer">Viewer</option>
            <option value="reviewer">Reviewer</option>
            <option value="admin">Admin</option>
          </select>
          <button class="button primary">Add or change</button>
        </div>
      </Form>
      {change && (
        <ConfirmDialog
          title={`Change the role of ${change.email}?`}
          action="Change the role"
          onConfirm={change.save}
          onClose={() => setChange(undefined)}
        >
          <p>
            It changes from {change.from} to {change.role} at once.
          </p>
        </ConfirmDialog>
      )}
    </>
  );
}

function AdminLog() {
  const [{ cursor }] = useQuery();
  return (
    <Loaded answer={useApi<AdminLogPage>(withQuery("/admin-log", { cursor }))}>
      {({ actions, next_cursor }) => (
        <Card title="Admin log">
          <Table label="Admin log" heads={["Time", "Who", "Action", "Detail"]}>
            {actions.map(({ at, actor, action, detail }) => (
              <tr key={at + action}>
                <td class="soft">{dayAndMinute(at)}</td>
                <td class="free">
                  <Text value={actor} />
                </td>
                <td class="mono">{action}</td>
                <td class="free">
                  <Text value={detail} />
                </td>
              </tr>
            ))}
          </Table>
          <Pager next={next_cursor} />
        </Card>
      )}
    </Loaded>
  );
}
