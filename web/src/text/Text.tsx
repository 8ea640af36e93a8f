import type { ComponentChildren } from "preact";

// What draws nothing, passes for a plain space, or changes how its neighbours are drawn. The selector that makes an emoji is left alone.
const hidden =
  /(?:(?!(?<=\p{Extended_Pictographic})\uFE0F| )[\p{Cc}\p{Cf}\p{Co}\p{Cs}\p{Z}\p{Default_Ignorable_Code_Point}\u2800])+/gu;

const tagOffset = 0xe0000;

export const hasHidden = (text: string) => text.search(hidden) >= 0;

function spell(run: string): string {
  const codes = Array.from(run, (character) => character.codePointAt(0) ?? 0);
  // Tag characters are a second, invisible ASCII, which models read.
  return codes.every((code) => code >= tagOffset + 0x20 && code < tagOffset + 0x7f)
    ? `hidden: ${codes.map((code) => String.fromCharCode(code - tagOffset)).join("")}`
    : codes.map((code) => `U+${code.toString(16).toUpperCase().padStart(4, "0")}`).join(" ");
}

/** For places that cannot hold elements, such as an option of a menu. */
export const plain = (text: string) => text.replace(hidden, (run) => `[${spell(run)}]`);

export function reveal(text: string): ComponentChildren[] {
  const parts: ComponentChildren[] = [];
  let end = 0;
  for (const { 0: run, index } of text.matchAll(hidden)) {
    parts.push(
      text.slice(end, index),
      <mark class="hidden-text" title="Characters that would not be visible">
        {spell(run)}
      </mark>,
    );
    end = index + run.length;
  }
  return [...parts, text.slice(end)];
}

/** One line of text that came from an agent, a server or a file, with its hidden characters made visible. */
export const Text = ({ value }: { value: string }) => <bdi>{reveal(value)}</bdi>;

/** Draws a text with each of the flagged passages in it marked. */
export function markFlagged(text: string, flagged: string[], draw: (part: string) => ComponentChildren): ComponentChildren[] {
  const places = flagged.map((passage) => ({ start: text.indexOf(passage), length: passage.length }));
  const parts: ComponentChildren[] = [];
  let drawn = 0;
  for (const { start, length } of places.sort((one, other) => one.start - other.start)) {
    const from = Math.max(start, drawn);
    if (start < 0 || start + length <= from) continue;
    parts.push(draw(text.slice(drawn, from)), <mark class="flagged">{draw(text.slice(from, start + length))}</mark>);
    drawn = start + length;
  }
  return [...parts, draw(text.slice(drawn))];
}

const drawLines = (text: string) => text.split(/(\r?\n|\t)/).map((part, index) => (index % 2 === 1 ? part : reveal(part)));

/** Like Text, for many lines. It keeps their line breaks and tabs. */
export const Prose = ({ value, flagged = [] }: { value: string; flagged?: string[] }) => (
  <pre class="code">{markFlagged(value, flagged, drawLines)}</pre>
);
