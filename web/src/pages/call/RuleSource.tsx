import { withQuery } from "../../api/client";
import type { FlaggedText, RuleSource as Source } from "../../api/schema";
import type { CallDetail } from "../../api/types";
import { reveal, Text } from "../../text/Text";

/** Where a rule stood when the call was judged. It links to that line of the policy as it was then. */
export function RuleSource({ call, source }: { call: CallDetail; source: Source }) {
  if (source.is_default) {
    return (
      <span>
        The default of <code>{source.key}</code>, which the config does not set
      </span>
    );
  }

  return (
    <span>
      <a href={linkTo(call, source)}>
        <Text value={placeOf(source)} />
      </a>
      {source.pattern && (
        <>
          , pattern{" "}
          <code>
            <Text value={source.pattern} />
          </code>
        </>
      )}
    </span>
  );
}

function placeOf({ file, line, team_version }: Source): string {
  if (team_version === null) return `${file}:${line}`;
  return line > 0 ? `The team's policy, version ${team_version}, line ${line}` : `The team's policy, version ${team_version}`;
}

/** A recorded policy has a project's file and the team's policy below the user's config, so their lines count from a heading. */
function linkTo(call: CallDetail, { file, line, team_version }: Source): string {
  const part = team_version === null ? `Project config ${JSON.stringify(file)}:` : `Team policy, version ${team_version}:`;
  return withQuery("/policy", { hash: call.policy_hash, line, part });
}

/** The source of the call's own rule, with the text of its line and where that line is today. */
export function SourceOfRule({ call }: { call: CallDetail }) {
  const { rule_source: source, rule_line: line } = call;
  if (!source) return null;
  const hasMoved = line && source.team_version === null && line.line_now !== source.line;
  return (
    <div class="rule-source">
      <RuleSource call={call} source={source} />
      {hasMoved && (line.line_now === null ? ". That line has been changed since." : `. It is now on line ${line.line_now}.`)}
      {line && !line.text.startsWith("[[") && <pre class="code">{reveal(line.text)}</pre>}
    </div>
  );
}

const oneLine = (text: string) => reveal(text.replace(/\r?\n|\t/g, " "));

/** What a guard flagged, with a little of what stands around it. */
export function Flagged({ flagged }: { flagged: FlaggedText }) {
  return (
    <blockquote class="flagged-text">
      <bdi>
        {oneLine(flagged.before)}
        <mark class="flagged">{oneLine(flagged.text)}</mark>
        {oneLine(flagged.after)}
      </bdi>
    </blockquote>
  );
}
