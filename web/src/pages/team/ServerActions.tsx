import { post } from "../../api/client";
import { toast } from "../../frame/Toasts";
import { ConfirmButton, textOf } from "../../parts/Confirm";
import { Field } from "./Parts";

interface Props {
  /** Such as npm:@scope/server@1.2.3, local:/srv/mail.js or a URL. */
  server: string;
  /** It is a package in one exact version. */
  hasVersion: boolean;
}

const isPackage = (server: string) => /^(npm|pypi|nuget|docker):/.test(server);

/** What the fields of a dialog say, as the server takes it. */
export const choicesIn = (fields: FormData) => ({ all_versions: fields.has("all_versions"), reason: textOf(fields, "reason") });

export function BanButton({ server, hasVersion }: Props) {
  async function ban(fields: FormData) {
    await post("/allowed-servers", { ban: server, ...choicesIn(fields) });
    toast("Banned. Each running proxy refuses it within 5 seconds");
  }

  return (
    <ConfirmButton label={hasVersion ? "Ban this version" : "Ban"} title={`Ban ${server}?`} action="Ban it" onConfirm={ban}>
      <p>Within 5 seconds, each guarded machine refuses its calls and ends its process. It does not start again.</p>
      {hasVersion && <p class="soft">Where a machine cannot tell which version it runs, the package is refused too.</p>}
      <EntryFields server={server} hasVersion={hasVersion} hint="Its users are told it" />
    </ConfirmButton>
  );
}

export function AllowButton({ server, hasVersion, onAllow }: Props & { onAllow: (fields: FormData) => Promise<void> }) {
  async function allow(fields: FormData) {
    await onAllow(fields);
    toast("Allowed, as a new version of the policy");
  }

  return (
    <ConfirmButton label="Allow" title={`Allow ${server}?`} action="Allow it" harmless onConfirm={allow}>
      <p>It may then run on every machine of the organisation.</p>
      <EntryFields server={server} hasVersion={hasVersion} hint="It is kept in the policy" />
    </ConfirmButton>
  );
}

function EntryFields({ server, hasVersion, hint }: Props & { hint: string }) {
  return (
    <>
      {hasVersion && (
        <label class="check">
          <input type="checkbox" name="all_versions" />
          All versions of this package
        </label>
      )}
      {!hasVersion && isPackage(server) && <p>It names no exact version, so this covers all versions of the package.</p>}
      <Field label="Reason" hint={hint}>
        <input name="reason" maxLength={500} />
      </Field>
    </>
  );
}
