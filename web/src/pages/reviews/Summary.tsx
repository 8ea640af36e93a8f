import { TriangleAlert } from "lucide-preact";
import type * as Api from "../../api/schema";
import type { CallDetail } from "../../api/types";
import { Card } from "../../parts/Layout";
import { counted } from "../../text/format";
import { hasHidden, Prose, Text } from "../../text/Text";
import { Target } from "../conversations/Steps";

const verbs: Partial<Record<string, string>> = {
  read: "Reads",
  change: "Writes",
  delete: "Deletes",
  fetch: "Fetches",
  send: "Sends to",
};

const leadingLabels = ["To", "Amount", "Currency"];

/** What a call will do. The server says what it leaves out or cuts, and every text here shows its invisible characters. */
export function Summary({ call }: { call: CallDetail }) {
  const summary = call.summary;
  if (!summary) return null;

  const texts = [...summary.facts.map((fact) => fact.value), ...summary.edits.flatMap(textsOf)];
  const hides = texts.some((text) => text.split(/\r?\n|\t/).some(hasHidden));
  return (
    <Card id="summary" title={summary.headline} aside={hides && <span class="badge warn">Has invisible characters</span>}>
      {summary.facts.length + summary.programs.length > 0 && (
        <dl class="facts summary">
          {summary.facts.map((fact, index) => (
            <Fact key={index} fact={fact} />
          ))}
          {summary.programs.length > 0 && (
            <div>
              <dt>Starts</dt>
              <dd>
                <ol class="programs">
                  {summary.programs.map((program, index) => (
                    <Program key={index} program={program} />
                  ))}
                </ol>
              </dd>
            </div>
          )}
        </dl>
      )}
      {summary.edits.map((edit, index) => (
        <Edit key={index} edit={edit} />
      ))}
      {summary.actions.length > 0 && (
        <dl class="facts summary">
          {summary.actions.map((action, index) => (
            <div key={index}>
              <dt class={action.kind === "delete" || action.kind === "send" ? "bad" : undefined}>{verbs[action.kind]}</dt>
              <dd>
                <Target action={action} />
              </dd>
            </div>
          ))}
        </dl>
      )}
      {summary.cautions.map((caution) => (
        <p key={caution} class="caution warn">
          <TriangleAlert aria-hidden /> {caution}
        </p>
      ))}
      <LeftOut names={summary.left_out} />
    </Card>
  );
}

const textsOf = (edit: Api.FileEdit) => [edit.path, ...edit.lines.map((line) => line.text)];

function CutMark({ count, noun }: { count: number; noun: string }) {
  return count > 0 ? <span class="badge warn cut">{counted(count, `more ${noun}`)}, in the arguments below</span> : null;
}

function Fact({ fact }: { fact: Api.SummaryFact }) {
  const isBlock = fact.label === "Command" || fact.value.includes("\n");
  const namesMore = fact.argument !== null && fact.argument.toLowerCase() !== fact.label.toLowerCase();
  return (
    <div>
      <dt>{fact.label}</dt>
      <dd>
        {isBlock ? (
          <Prose value={fact.value} />
        ) : (
          <span class={leadingLabels.includes(fact.label) ? "value leading" : "value"}>
            <Text value={fact.value} />
          </span>
        )}
        <CutMark count={fact.cut} noun="character" />{" "}
        {namesMore && (
          <code class="soft" title="The argument that holds it">
            <Text value={fact.argument ?? ""} />
          </code>
        )}
      </dd>
    </div>
  );
}

/** Each word has a box of its own, so that it is plain where one ends, whatever the quotes were. */
function Program({ program }: { program: Api.SummaryProgram }) {
  return (
    <li style={{ paddingLeft: `${Math.min(program.depth, 6) * 18}px` }}>
      {program.words.map((parts, position) => (
        <>
          <code key={position} class={position === 0 ? "program" : undefined}>
            {parts.map((part, index) => (
              <>
                {index > 0 && <em class="warn">[not known yet]</em>}
                <Text value={part} />
              </>
            ))}
          </code>{" "}
        </>
      ))}
    </li>
  );
}

function Edit({ edit }: { edit: Api.FileEdit }) {
  return (
    <div class="edit">
      <p>
        <strong class="mono">
          <Text value={edit.path} />
        </strong>{" "}
        <span class="soft">{edit.note}</span>
      </p>
      {edit.lines.length > 0 && (
        <div class="code diff">
          {edit.lines.map((line, index) => (
            <EditLine key={index} line={line} />
          ))}
        </div>
      )}
      {edit.cut_lines > 0 && (
        <p>
          <CutMark count={edit.cut_lines} noun="line" />
        </p>
      )}
    </div>
  );
}

function EditLine({ line }: { line: Api.EditLine }) {
  const text = (
    <>
      {line.mark === "@" ? "" : `${line.mark} `}
      {line.text.split(/(\t)/).map((part, index) => (index % 2 === 1 ? part : <Text key={index} value={part} />))}
      <CutMark count={line.cut} noun="character" />
    </>
  );
  if (line.mark === "+") return <ins>{text}</ins>;
  if (line.mark === "-") return <del>{text}</del>;
  return <span class={line.mark === "@" ? "direction" : undefined}>{text}</span>;
}

function LeftOut({ names }: { names: Api.LeftOutArgument[] }) {
  if (names.length === 0) return null;
  return (
    <p class="note left-out">
      Only in the arguments below:{" "}
      {names.map(({ argument, value }, index) => (
        <>
          <code key={index}>
            <Text value={value === null ? argument : `${argument} = ${value}`} />
          </code>{" "}
        </>
      ))}
    </p>
  );
}
