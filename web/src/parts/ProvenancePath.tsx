import { BookOpen, Hand, Quote } from "lucide-preact";
import type { ComponentChildren } from "preact";
import type { StorySource } from "../api/schema";
import type { CallDetail } from "../api/types";
import { useApi } from "../api/useApi";
import { callLink } from "../frame/router";
import { summarize } from "../text/json";
import { reveal, Text } from "../text/Text";
import { ToolName } from "./CallTable";
import { Ago } from "./Time";

/** The way of a suspect value: the call that returned a text, the passage in it, and the action that used it. */
export function ProvenancePath({ source, action }: { source: StorySource; action: ComponentChildren }) {
  return (
    <ol class="provenance" aria-label="The way from the source to the action">
      <li>
        <span class="station">
          <BookOpen aria-hidden />
        </span>
        <div>
          <strong>The agent read</strong>
          {source.call_id ? <SourceCall id={source.call_id} source={source} /> : <p>A text that is no recorded call's result.</p>}
        </div>
      </li>
      <li>
        <span class="station">
          <Quote aria-hidden />
        </span>
        <div>
          <strong>A stranger could have written this</strong>
          {source.passage === null ? (
            <p class="soft">The passage was erased, or only a hash of it was kept.</p>
          ) : (
            <blockquote class="passage">
              <pre class="code">
                <Marked text={source.passage} values={source.suspect_values} />
              </pre>
            </blockquote>
          )}
        </div>
      </li>
      <li>
        <span class="station">
          <Hand aria-hidden />
        </span>
        <div>
          <strong>Then it made this call, which was held</strong>
          <p>{action}</p>
        </div>
      </li>
    </ol>
  );
}

function SourceCall({ id, source }: { id: string; source: StorySource }) {
  const { data } = useApi<CallDetail>(`/events/${encodeURIComponent(id)}`, false);
  return (
    <p class="clip">
      <a href={callLink(id)}>
        <ToolName server={source.tool_server ?? ""} tool={source.tool_name ?? ""} />
      </a>{" "}
      <span class="soft">{data && <Ago time={data.timestamp} />}</span>{" "}
      <span class="mono soft">
        <Text value={summarize(data?.input_text?.slice(0, 240) ?? "")} />
      </span>
    </p>
  );
}

/** Text with each of these values marked, in any letter case. */
export function Marked({ text, values }: { text: string; values: string[] }) {
  const escaped = values.map((value) => value.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
  const parts = values.length === 0 ? [text] : text.split(new RegExp(`(${escaped.join("|")})`, "i"));
  const shown = (part: string) => part.split(/(\r?\n|\t)/).map((piece, index) => (index % 2 === 1 ? piece : reveal(piece)));
  return (
    <bdi>
      {parts.map((part, index) =>
        index % 2 === 1 ? (
          <mark key={index} class="suspect">
            {shown(part)}
          </mark>
        ) : (
          shown(part)
        ),
      )}
    </bdi>
  );
}
