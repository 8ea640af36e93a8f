import { useState } from "preact/hooks";
import { post, send, withQuery } from "../../api/client";
import type { ErasurePage, RetentionPreview, RetentionReply } from "../../api/schema";
import { connection } from "../../api/status";
import { useApi } from "../../api/useApi";
import { useQuery } from "../../frame/router";
import { toast } from "../../frame/Toasts";
import { ConfirmDialog, textOf } from "../../parts/Confirm";
import { CopyButton } from "../../parts/Copy";
import { Card, Facts, Heading } from "../../parts/Layout";
import { Loaded } from "../../parts/Messages";
import { Pager } from "../../parts/Pager";
import { Ago } from "../../parts/Time";
import { count, counted, dayAndMinute, fullTime } from "../../text/format";
import { Text } from "../../text/Text";
import { Field, type Fields, Form, Table, useIsAdmin } from "./Parts";

interface Periods {
  payload_days: number | null;
  call_days: number | null;
}

const kept = (days: number | null) => (days === null ? "For good" : counted(days, "day"));

export function RetentionPage() {
  const isAdmin = useIsAdmin();
  return (
    <>
      <Heading title="Retention">
        How long this server keeps the organisation’s calls. Receipts and checkpoints still verify after an erasure.
      </Heading>
      <Loaded answer={useApi<RetentionReply>("/retention")}>
        {(settings) => (
          <>
            <InForce settings={settings} />
            {isAdmin && <Change key={`${settings.payload_days} ${settings.call_days}`} settings={settings} />}
            <Erasures />
          </>
        )}
      </Loaded>
    </>
  );
}

function InForce({ settings: { payload_days, call_days, checked_at } }: { settings: RetentionReply }) {
  const payloadDays = payload_days ?? call_days;
  const lastRun = checked_at ? <Ago time={checked_at} /> : "Under way";
  return (
    <Card title="In force">
      <Facts
        facts={{
          Payloads: kept(payloadDays),
          Calls: kept(call_days),
          "Last run": payloadDays === null ? "Nothing is erased" : lastRun,
        }}
      />
    </Card>
  );
}

function Change({ settings }: { settings: RetentionReply }) {
  const [asked, setAsked] = useState<{ periods: Periods; preview: RetentionPreview } | null>(null);
  async function preview(field: Fields) {
    const days = (name: string) => (field(name) === "" ? null : Number(field(name)));
    const periods = { payload_days: days("payload_days"), call_days: days("call_days") };
    const reply = await send<RetentionReply>("POST", "/retention", JSON.stringify({ ...periods, dry_run: true }));
    if (reply.preview) setAsked({ periods, preview: reply.preview });
  }

  return (
    <Card title="Change">
      <Form onSend={preview}>
        <Field label="Days to keep payloads" hint="A call’s arguments and result. Empty keeps them as long as the call.">
          <input name="payload_days" type="number" min={1} max={10000} defaultValue={`${settings.payload_days ?? ""}`} />
        </Field>
        <Field
          label="Days to keep calls"
          hint="Empty keeps them for good. A call’s reviews and its place in the totals go with it."
        >
          <input name="call_days" type="number" min={1} max={10000} defaultValue={`${settings.call_days ?? ""}`} />
        </Field>
        <div class="actions">
          <button class="button primary">Preview</button>
        </div>
      </Form>
      {asked && <Confirmation {...asked} onClose={() => setAsked(null)} />}
    </Card>
  );
}

function Confirmation({ periods, preview, onClose }: { periods: Periods; preview: RetentionPreview; onClose: () => void }) {
  const organisation = connection.value.status?.name ?? "";
  const atLeast = preview.is_capped ? "at least " : "";
  async function save(fields: FormData) {
    await post("/retention", { ...periods, confirm: textOf(fields, "confirm") });
    toast("Saved");
  }

  return (
    <ConfirmDialog
      title={preview.needs_confirmation ? "Erase older calls?" : "Save these periods?"}
      action={preview.needs_confirmation ? "Save and erase" : "Save"}
      harmless={!preview.needs_confirmation}
      onConfirm={save}
      onClose={onClose}
    >
      {preview.payloads_before && periods.payload_days !== null && (
        <p>
          Calls from before {fullTime(preview.payloads_before)} lose their arguments and results:{" "}
          <strong>{atLeast + counted(preview.calls_losing_payloads, "call")}</strong> now.
        </p>
      )}
      {preview.calls_before ? (
        <p>
          Calls from before {fullTime(preview.calls_before)} are erased whole:{" "}
          <strong>{atLeast + counted(preview.calls, "call")}</strong> now.
        </p>
      ) : (
        <p>Calls are kept for good.</p>
      )}
      {preview.needs_confirmation && (
        <>
          <p>
            More follow as they age, and nothing can be brought back. Export what you need first. Workstations and backups keep
            their own copies.
          </p>
          <label class="field">
            <span class="name">
              To go on, type “<Text value={organisation} />”
            </span>
            <input name="confirm" required autoComplete="off" />
          </label>
        </>
      )}
    </ConfirmDialog>
  );
}

function Erasures() {
  const [{ cursor }] = useQuery();
  return (
    <Loaded answer={useApi<ErasurePage>(withQuery("/erasures", { cursor }))}>
      {({ erasures, next_cursor }) => (
        <Card title="Erasures">
          {erasures.length === 0 ? (
            <p class="note">Nothing was erased.</p>
          ) : (
            <Table label="Erasures" heads={["Time", "Calls", "Payloads", "Machines", "Signature", ""]}>
              {erasures.map(({ id, at, calls, payloads, machines, statement, signature, signature_holds }) => (
                <tr key={id}>
                  <td class="soft">{dayAndMinute(at)}</td>
                  <td>{count(calls)}</td>
                  <td>{count(payloads)}</td>
                  <td>{count(machines)}</td>
                  <td>
                    <span class={`badge ${signature_holds ? "good" : "bad"}`}>{signature_holds ? "Holds" : "Does not hold"}</span>
                  </td>
                  <td class="number">
                    <CopyButton text={JSON.stringify({ statement, signature })} what="signed record" />
                  </td>
                </tr>
              ))}
            </Table>
          )}
          <Pager next={next_cursor} />
        </Card>
      )}
    </Loaded>
  );
}
