export interface Token {
  kind: "key" | "string" | "literal" | "mark";
  text: string;
}

export interface Line {
  depth: number;
  tokens: Token[];
}

/** The index after the string that starts here, or the end of a text that was cut inside it. */
function endOfString(json: string, start: number): number {
  let at = start + 1;
  while (at < json.length && json[at] !== '"') at += json[at] === "\\" ? 2 : 1;
  return at + 1;
}

/** Writes a string in one spelling, so that "\u0072m" reads as "rm". Quotes stay escaped: a value must not pass for a second field. */
function respell(text: string): string {
  try {
    return JSON.stringify(JSON.parse(text));
  } catch {
    return text;
  }
}

/** Splits without parsing, so that long numbers keep their digits, and a text that was cut still reads well. */
export function tokenize(json: string): Token[] {
  const tokens: Token[] = [];
  const next = /[{}[\],:"]|[^{}[\],:" \t\r\n]+/g;
  for (let match; (match = next.exec(json));) {
    if (match[0] === '"') {
      next.lastIndex = endOfString(json, match.index);
      tokens.push({ kind: "string", text: respell(json.slice(match.index, next.lastIndex)) });
    } else {
      const before = tokens.at(-1);
      if (match[0] === ":" && before?.kind === "string") before.kind = "key";
      tokens.push({ kind: /^[{}[\],:]$/.test(match[0]) ? "mark" : "literal", text: match[0] });
    }
  }
  return tokens;
}

/** One value a line, indented. */
export function layOut(json: string): Line[] {
  const lines: Line[] = [];
  let depth = 0;
  let line: Line | undefined;
  let before = "";
  for (const token of tokenize(json)) {
    const mark = token.kind === "mark" ? token.text : "";
    const closes = mark === "}" || mark === "]";
    const wasOpened = before === "{" || before === "[";
    if (closes) depth = Math.max(0, depth - 1);
    if (!line || before === "," || closes !== wasOpened) lines.push((line = { depth, tokens: [] }));
    line.tokens.push(token);
    if (mark === "{" || mark === "[") depth++;
    before = mark;
  }
  return lines;
}

/** The start of some arguments on one line, without the punctuation that a glance does not need. */
export const summarize = (json: string) =>
  tokenize(json)
    .map(({ kind, text }) => {
      if (kind === "key") {
        return text.slice(1, -1);
      }
      return text === ":" || text === "," ? `${text} ` : text;
    })
    .join("")
    .replace(/^\{(.*?)\}?$/s, "$1");
