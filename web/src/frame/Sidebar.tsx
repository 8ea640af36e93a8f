import { Keyboard, LogOut, Monitor, Moon, Sun } from "lucide-preact";
import { useEffect, useRef } from "preact/hooks";
import { send } from "../api/client";
import { token } from "../api/session";
import { connection } from "../api/status";
import logo from "../logo.svg";
import { useStore } from "../store";
import { Text } from "../text/Text";
import { Help } from "./Help";
import type { Page } from "./Page";
import { navigate } from "./router";
import { useShortcuts } from "./shortcuts";
import { themeChoice } from "./theme";

const themes = [
  { name: "system", label: "Theme of the system", Icon: Monitor },
  { name: "light", label: "Light theme", Icon: Sun },
  { name: "dark", label: "Dark theme", Icon: Moon },
];

const forgetToken = () => token.set("");
const signOut = () => void send("DELETE", "/session").then(forgetToken, forgetToken);

export function Sidebar({ pages, current }: { pages: Page[]; current?: Page }) {
  const { state, status } = useStore(connection);
  const theme = useStore(themeChoice);
  const help = useRef<HTMLDialogElement>(null);
  const showHelp = () => help.current?.showModal();
  useShortcuts({ "?": showHelp, ...Object.fromEntries(pages.map((page) => [`g ${page.key}`, () => navigate(page.path)])) });

  // On a phone the pages are a row that scrolls sideways.
  const nav = useRef<HTMLElement>(null);
  useEffect(() => {
    const link = nav.current?.querySelector<HTMLElement>("[aria-current]");
    if (link) nav.current?.scrollTo({ left: link.offsetLeft - (innerWidth - link.offsetWidth) / 2 });
  }, [current, pages.length]);

  return (
    <header class="sidebar">
      <a class="brand" href="/">
        <img src={logo} alt="" width="24" height="24" />
        Estoppl
      </a>
      <nav ref={nav} aria-label="Pages">
        {pages.map((page) => (
          <a key={page.path} href={page.path} aria-current={page === current ? "page" : undefined}>
            <page.icon aria-hidden />
            <span class="label">{page.title}</span>
            {status && page.mark?.(status)}
          </a>
        ))}
      </nav>
      <div class="source" title={status?.name}>
        <span class={`dot ${state === "live" ? "good" : "bad"}`} /> {state === "live" ? "Connected" : "Not connected"}
        <div class="path">
          <Text value={status?.name ?? ""} />
        </div>
      </div>
      <div class="tools">
        <div class="segments" role="group" aria-label="Theme">
          {themes.map(({ name, label, Icon }) => (
            <button
              key={name}
              aria-label={label}
              title={label}
              aria-pressed={theme === name}
              onClick={() => themeChoice.set(name)}
            >
              <Icon aria-hidden />
            </button>
          ))}
        </div>
        {status?.team && (
          <button class="icon-button" aria-label="Sign out" title={`Sign out ${status.user}`} onClick={signOut}>
            <LogOut aria-hidden />
          </button>
        )}
        <button class="icon-button" aria-label="Keyboard shortcuts" title="Keyboard shortcuts (?)" onClick={showHelp}>
          <Keyboard aria-hidden />
        </button>
      </div>
      <Help dialog={help} pages={pages} />
    </header>
  );
}
