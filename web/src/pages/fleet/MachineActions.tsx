import { post, send } from "../../api/client";
import type { MachineDetail, MachineKey } from "../../api/schema";
import { toast } from "../../frame/Toasts";
import { ConfirmButton } from "../../parts/Confirm";
import { Card } from "../../parts/Layout";
import { Text } from "../../text/Text";
import { Field, type Fields, Form } from "../team/Parts";

function fateOf(key: MachineKey | null): string {
  if (!key) return "The server does not know its key. If no other machine uses that, revoke it under Access.";
  if (key.revoked_at) return "Its key is revoked already.";
  if (key.is_own) return "Its key is revoked.";
  return `Its key '${key.name}' is not its own, and stays valid. If the machine is lost, revoke that key under Access too.`;
}

export function Manage({ detail: { machine, key } }: { detail: MachineDetail }) {
  const path = `/machines/${machine.id}`;
  async function assign(field: Fields) {
    await post(path, { person: field("person") || null });
    toast("Saved");
  }

  return (
    <Card title="Manage">
      <Form onSend={assign}>
        <Field label="Person" hint="Named on all its calls. Empty leaves it to the machine">
          <input name="person" maxLength={200} defaultValue={machine.person ?? ""} />
        </Field>
        <button class="button small">Save</button>
      </Form>
      <div class="form machine-actions">
        {machine.retired_at ? (
          <ConfirmButton
            key="back"
            label="Bring back"
            title={`Bring ${machine.display_name} back?`}
            action="Bring it back"
            harmless
            onConfirm={() => send("DELETE", `${path}/retire`)}
          >
            <p>The server takes its sync again. A key that was revoked stays so, and the machine must then be connected anew.</p>
          </ConfirmButton>
        ) : (
          <ConfirmButton
            key="retire"
            label="Retire"
            title={`Retire ${machine.display_name}?`}
            action="Retire it"
            onConfirm={() => post(`${path}/retire`)}
          >
            <ul class="consequences">
              <li>The server refuses its sync, also with an enrolment token, and cancels its open reviews.</li>
              <li>
                <Text value={fateOf(key)} />
              </li>
              <li>It raises no more alerts, and leaves the inventory and the urgent notices.</li>
              <li>Its calls and past alerts stay. Its receipts and exports still verify.</li>
            </ul>
          </ConfirmButton>
        )}
        {key?.is_bound && !key.revoked_at && (
          <ConfirmButton
            label="Revoke its key"
            title={`Revoke the key of ${machine.display_name}?`}
            action="Revoke it"
            onConfirm={() => send("DELETE", `/api-keys/${key.id}`)}
          >
            <p>It can then neither send calls nor fetch the policy, until it is connected again with an enrolment token.</p>
          </ConfirmButton>
        )}
      </div>
    </Card>
  );
}

export function RegisterKey({ id }: { id: number }) {
  async function register(field: Fields) {
    await post(`/machines/${id}/key`, { public_key: field("key") });
    toast("All its events are signed by this key");
  }

  return (
    <Card title="Check the signatures of this 0.26 proxy">
      <Form onSend={register}>
        <Field label="Its public key" hint="xxd -p -c 32 .estoppl/keys/estoppl-signing.pub">
          <input name="key" class="mono" required />
        </Field>
        <button class="button">Register the key</button>
      </Form>
    </Card>
  );
}
