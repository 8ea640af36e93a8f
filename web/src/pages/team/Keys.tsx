import { useState } from "preact/hooks";
import { ApiError, send } from "../../api/client";
import type { KeyList, KeyReply, NewKeyReply } from "../../api/schema";
import { useApi } from "../../api/useApi";
import { ConfirmButton } from "../../parts/Confirm";
import { Card } from "../../parts/Layout";
import { Loaded } from "../../parts/Messages";
import { Ago } from "../../parts/Time";
import { sentence } from "../../text/format";
import { Text } from "../../text/Text";
import { Field, type Fields, Form, listOf, Secret, Table } from "./Parts";

export function Keys() {
  const [secret, setSecret] = useState("");

  // The secret stands above the list, where the new key's row cannot push it off the screen.
  return (
    <>
      {secret && <Secret title="Copy the new key now" value={secret} />}
      <KeysAndForm onMade={setSecret} />
    </>
  );
}

function KeysAndForm({ onMade }: { onMade: (secret: string) => void }) {
  return (
    <Loaded answer={useApi<KeyList>("/api-keys")}>
      {({ api_keys, max_active, scopes }) => (
        <>
          <Card title="API keys" aside={`${api_keys.filter((key) => key.status === "active").length} of ${max_active} active`}>
            <Table label="API keys" heads={["Name", "Key", "Scopes", "Networks", "Expires", "Last use", ""]}>
              {api_keys.map((key) => (
                <KeyRow key={key.id} apiKey={key} hasAll={key.scopes.length === scopes.length} />
              ))}
            </Table>
          </Card>
          <NewKey scopes={scopes} onMade={onMade} />
        </>
      )}
    </Loaded>
  );
}

function KeyRow({ apiKey: key, hasAll }: { apiKey: KeyReply; hasAll: boolean }) {
  return (
    <tr>
      <td class="name free">
        <Text value={key.name} />
      </td>
      <td class="mono soft">{key.prefix}…</td>
      <td class="free">{hasAll ? "All" : key.scopes.join(", ")}</td>
      <td class="free">{key.allowed_cidrs.join(", ") || "Any"}</td>
      <td>
        {key.expires_at.slice(0, 10)} {key.expires_soon && <span class="badge warn">Soon</span>}
      </td>
      <td class="free soft">
        {key.last_used_at ? <Ago time={key.last_used_at} /> : "Never"}
        {key.last_address && `, from ${key.last_address}`}
      </td>
      <td class="number">
        {key.status === "active" ? (
          <ConfirmButton
            label="Revoke"
            action="Revoke the key"
            title={`Revoke the key ${key.name}?`}
            onConfirm={() => send("DELETE", `/api-keys/${key.id}`)}
          >
            <p>
              Every person, program and machine that uses <code>{key.prefix}…</code> is refused from now on. This cannot be
              undone.
            </p>
          </ConfirmButton>
        ) : (
          <span class="badge plain">{sentence(key.status)}</span>
        )}
      </td>
    </tr>
  );
}

function NewKey({ scopes, onMade }: { scopes: KeyList["scopes"]; onMade: (secret: string) => void }) {
  async function create(field: Fields, form: HTMLFormElement) {
    if (!field("scope")) throw new ApiError(400, "Tick at least one scope, to say what the key may do.");
    const wanted = {
      name: field("name"),
      scopes: listOf(field("scope")),
      expires_in_days: Number(field("days")),
      allowed_cidrs: listOf(field("networks")),
    };
    onMade((await send<NewKeyReply>("POST", "/api-keys", JSON.stringify(wanted))).api_key);
    form.reset();
  }

  return (
    <Card title="New key">
      <Form onSend={create}>
        <div class="fields">
          <Field label="Name">
            <input name="name" maxLength={100} required />
          </Field>
          <Field label="Days until it expires">
            <input name="days" type="number" min={1} max={365} defaultValue="90" required />
          </Field>
          <Field label="Networks" hint="Such as 203.0.113.0/24. Empty allows any">
            <input name="networks" />
          </Field>
        </div>
        <div class="scopes" role="group" aria-label="Scopes">
          {scopes.map(({ name, description }) => (
            <label key={name} class="check">
              <input type="checkbox" name="scope" value={name} />
              <span>
                <code>{name}</code> <span class="soft">{description}</span>
              </span>
            </label>
          ))}
        </div>
        <button class="button primary">Make the key</button>
      </Form>
    </Card>
  );
}
