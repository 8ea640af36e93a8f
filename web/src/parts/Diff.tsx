import { reveal } from "../text/Text";

export interface ChangedLine {
  mark: string;
  /** 0 for a line that has no number. */
  line: number;
  text: string;
}

const rows: Partial<Record<string, "ins" | "del">> = { "+": "ins", "-": "del" };

/** The changed lines of a config, with a few around them. */
export function Diff({ lines }: { lines: ChangedLine[] }) {
  return (
    <pre class="code config-diff">
      {lines.map(({ mark, line, text }, index) => {
        const Row = rows[mark] ?? "span";
        return (
          <Row key={index}>
            <span class="gutter">{`${line || ""} ${mark}`}</span>
            <span>{reveal(text.replaceAll("\t", "    "))}</span>
          </Row>
        );
      })}
    </pre>
  );
}
