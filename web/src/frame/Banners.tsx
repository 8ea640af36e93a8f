import type { Banner } from "../api/schema";
import { Notice } from "../parts/Messages";
import { Text } from "../text/Text";
import { usePath, useQuery } from "./router";

/** The states that the server wants seen on every page. */
export function Banners({ banners }: { banners: Banner[] }) {
  const path = usePath();
  const [{ hash }] = useQuery();

  // The page of the policy in force shows its mistake itself.
  const isShownByPage = (banner: Banner) => banner.kind === "broken_config" && banner.link === path && !hash;
  return banners
    .filter((banner) => !isShownByPage(banner))
    .map(({ kind, title, text, tone, link, link_text }) => (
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
