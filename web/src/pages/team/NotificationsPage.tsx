import { useState } from "preact/hooks";
import { post, send } from "../../api/client";
import type { ChannelsReply } from "../../api/schema";
import { useApi } from "../../api/useApi";
import { toast, toastAdvice } from "../../frame/Toasts";
import { ConfirmButton, ConfirmDialog } from "../../parts/Confirm";
import { Card, Heading } from "../../parts/Layout";
import { Loaded } from "../../parts/Messages";
import { dayAndMinute, sentence } from "../../text/format";
import { Text } from "../../text/Text";
import { Field, type Fields, Form, listOf, Secret, Table } from "./Parts";

const tones = { sent: "good", queued: "warn", failed: "bad", dropped: "plain" };

export function NotificationsPage() {
  return (
    <>
      <Heading title="Notifications">
        Held calls and alerts go to every channel. Whoever gets a message can answer its review through the link.
      </Heading>
      <Loaded answer={useApi<ChannelsReply>("/notifications")}>
        {(settings) => (
          <>
            <Channels settings={settings} />
            <Deliveries settings={settings} />
          </>
        )}
      </Loaded>
    </>
  );
}

/** Says where the test really goes, which may be nowhere. */
async function sendTest(saved: ChannelsReply) {
  const isMailStuck = saved.email.length > 0 && !saved.email_available;
  const hasWorkingChannel = Boolean(saved.slack_webhook_url ?? saved.webhook_url) || (saved.email.length > 0 && !isMailStuck);
  if (!hasWorkingChannel) {
    toastAdvice(`Saved, but no test was sent: ${isMailStuck ? "this server cannot send mail" : "no channel is set"}.`);
    return;
  }

  await post("/notifications/test");
  if (isMailStuck) toastAdvice("Saved, and a test is queued. It will not arrive by e-mail: this server cannot send mail.");
  else toast("Saved, and a test is queued. The deliveries below show whether it arrives.");
}

function channelsRemovedBy(field: Fields, settings: ChannelsReply): string[] {
  const removed = [];
  if (settings.email.length > 0 && !field("email")) removed.push("e-mail");
  if (settings.slack_webhook_url && !field("slack")) removed.push("Slack");
  if (settings.webhook_url && !field("webhook")) removed.push("the webhook");
  return removed;
}

function Channels({ settings }: { settings: ChannelsReply }) {
  const [secret, setSecret] = useState<string | null>(null);
  const [removal, setRemoval] = useState<{ names: string[]; field: Fields }>();

  async function change(wanted: object) {
    const saved = await send<ChannelsReply>("POST", "/notifications", JSON.stringify(wanted));
    setSecret(saved.webhook_url ? (saved.webhook_secret ?? secret) : null);
    return saved;
  }

  async function save(field: Fields) {
    const saved = await change({
      email: listOf(field("email")),
      slack_webhook_url: field("slack"),
      webhook_url: field("webhook"),
    });
    if (field("action") === "test") await sendTest(saved);
    else toast("Saved");
  }

  async function submit(field: Fields) {
    const names = channelsRemovedBy(field, settings);
    if (names.length > 0) setRemoval({ names, field });
    else await save(field);
  }

  const mailHint = settings.email_available ? "Separate them with commas" : "No mail goes out until the operator sets --smtp-url";
  return (
    <Card title="Channels">
      <Form onSend={submit}>
        <Field label="E-mail addresses" hint={mailHint}>
          <input name="email" defaultValue={settings.email.join(", ")} />
        </Field>
        <Field label="Slack" hint="The address of an incoming webhook">
          <input name="slack" type="url" defaultValue={settings.slack_webhook_url ?? ""} />
        </Field>
        <Field label="Webhook" hint="Gets JSON, signed in the Standard Webhooks scheme">
          <input name="webhook" type="url" defaultValue={settings.webhook_url ?? ""} />
        </Field>
        {secret && <Secret title="The webhook's signing secret" value={secret} />}
        <div class="actions">
          <button class="button primary">Save</button>
          <button class="button" name="action" value="test">
            Save and send a test
          </button>
        </div>
      </Form>
      {settings.webhook_url && (
        <div class="form">
          <div>
            <ConfirmButton
              label="New signing secret"
              action="Replace the secret"
              title="Replace the webhook's signing secret?"
              onConfirm={() => change({ rotate_webhook_secret: true })}
            >
              <p>
                The old secret stops working at once. A receiver that checks signatures refuses every message until it has the new
                one.
              </p>
            </ConfirmButton>
          </div>
        </div>
      )}
      {removal && (
        <ConfirmDialog
          title={`Stop notifying by ${removal.names.join(" and ")}?`}
          action="Remove and save"
          onConfirm={() => save(removal.field)}
          onClose={() => setRemoval(undefined)}
        >
          <p>Held calls and alerts no longer go there, and messages that still wait are not sent.</p>
        </ConfirmDialog>
      )}
    </Card>
  );
}

function Deliveries({ settings: { deliveries } }: { settings: ChannelsReply }) {
  return (
    <Card title="Newest deliveries">
      {deliveries.length === 0 ? (
        <p class="note">Nothing was sent yet.</p>
      ) : (
        <Table label="Deliveries" heads={["Time", "Message", "To", "State", "Attempts", "Cause"]}>
          {deliveries.map(({ at, type, recipient, state, attempts, last_error }) => (
            <tr key={at + recipient}>
              <td class="soft">{dayAndMinute(at)}</td>
              <td class="mono">{type}</td>
              <td>
                <Text value={recipient} />
              </td>
              <td>
                <span class={`badge ${tones[state]}`}>{sentence(state)}</span>
              </td>
              <td>{attempts}</td>
              <td class="free soft">
                <Text value={last_error ?? "–"} />
              </td>
            </tr>
          ))}
        </Table>
      )}
    </Card>
  );
}
