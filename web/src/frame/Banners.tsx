import type { Banner } from "../api/schema";
import { Notice } from "../parts/Messages";
import { Text } from "../text/Text";
import { usePath } from "./router";

/** The states that the server wants seen on every page. */
export function Banners({ banners }: { banners: Banner[] }) {
  const path = usePath();
  return banners.map(({ kind, title, text, tone, link, link_text }) => (
    <Notice key={`${kind} ${title}`} tone={tone === "warn" ? "warn" : "bad"} title={title}>
      {text.split("\n").map((line, index) => (
        <div key={index}>
          <Text value={line} />
        </div>
      ))}
      {link && link !== path && <a href={link}>{link_text ?? "Open it"}</a>}
    </Notice>
  ));
}
