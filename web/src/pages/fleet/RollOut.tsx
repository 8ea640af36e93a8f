import { useState } from "preact/hooks";
import { post, send } from "../../api/client";
import type { NewKeyReply } from "../../api/schema";
import { connection } from "../../api/status";
import { toast } from "../../frame/Toasts";
import { Command } from "../../parts/Copy";
import { Card } from "../../parts/Layout";
import { Field, type Fields, Form, listOf, Secret } from "../team/Parts";

export function RollOut() {
  const [token, setToken] = useState("");

  async function create(field: Fields) {
    const wanted = {
      name: field("name"),
      scopes: ["enrol"],
      expires_in_days: Number(field("days")),
      allowed_cidrs: listOf(field("networks")),
    };
    setToken((await send<NewKeyReply>("POST", "/api-keys", JSON.stringify(wanted))).api_key);
  }

  return (
    <Card title="Roll out">
      <Form onSend={create}>
        <p class="soft">
          A machine trades an enrolment token for a key that can sync only that machine. The token can do nothing else. You can
          revoke it under <a href="/access">Access</a>, and the machines that it has enrolled go on.
        </p>
        <div class="fields">
          <Field label="Name of the token">
            <input name="name" maxLength={100} defaultValue="roll-out" required />
          </Field>
          <Field label="Days until it expires">
            <input name="days" type="number" min={1} max={365} defaultValue="30" required />
          </Field>
          <Field label="Networks" hint="Such as 203.0.113.0/24. Empty allows any">
            <input name="networks" />
          </Field>
        </div>
        <button class="button primary">Make a token</button>
      </Form>
      {token && (
        <div class="form">
          <Secret title="Copy the enrolment token now" value={token} />
          <p>
            Run this on each machine, as its user, with the token on stdin or in <code>ESTOPPL_API_KEY</code>. It is safe to
            repeat.
          </p>
          <Command text={`estoppl connect ${connection.value.status?.team?.address ?? ""} --wrap --person "$USER" --json`} />
        </div>
      )}
    </Card>
  );
}

export function SilenceSetting({ hours }: { hours: number }) {
  async function save(field: Fields) {
    await post("/fleet", { silent_after_hours: Number(field("hours")) });
    toast("Saved");
  }

  return (
    <Card title="Silent machines">
      <Form onSend={save}>
        <div class="fields">
          <Field
            label="Hours of silence before an alert"
            hint="A machine speaks only while an agent runs. 168 is a week, and 0 is never"
          >
            <input name="hours" type="number" min={0} max={8760} defaultValue={String(hours)} required />
          </Field>
        </div>
        <button class="button">Save</button>
      </Form>
    </Card>
  );
}
