import { Compass } from "lucide-preact";
import { useEffect, useRef } from "preact/hooks";
import { server } from "../api/client";
import { connection } from "../api/status";
import { adminPaths } from "../pages/team";
import { SignIn } from "../pages/team/SignIn";
import { Empty, Notice } from "../parts/Messages";
import { useStore } from "../store";
import { Text } from "../text/Text";
import { Banners } from "./Banners";
import { Locked } from "./Locked";
import type { Page } from "./Page";
import { usePath } from "./router";
import { Sidebar } from "./Sidebar";
import { Toasts } from "./Toasts";

export function App({ pages: allPages }: { pages: Page[] }) {
  const { state, status } = useStore(connection);
  const pages = allPages.filter((candidate) => candidate.isShown?.(status) ?? true);
  const path = usePath();
  const [, first = "", id] = path.split("/");
  const page = pages.find((candidate) => candidate.path === `/${first}`);
  const main = useRef<HTMLElement>(null);

  const waiting = status?.pending_reviews ?? 0;
  useEffect(() => {
    document.title = `${waiting > 0 ? `(${waiting}) ` : ""}${page?.title ?? "Not found"} · Estoppl`;
  }, [page, waiting]);

  // A screen reader starts at the top of a new page, as it would after a load.
  const shownPath = useRef(path);
  useEffect(() => {
    if (shownPath.current !== path && !main.current?.contains(document.activeElement))
      main.current?.focus({ preventScroll: true });
    shownPath.current = path;
  }, [path]);

  if (state === "locked") return server.isTeam ? <SignIn /> : <Locked />;
  return (
    <div class="frame">
      <a class="skip" href="#main">
        Skip to the content
      </a>
      <Sidebar pages={pages} current={page} />
      <main id="main" ref={main} tabIndex={-1}>
        {state === "offline" && status?.team && (
          <Notice tone="bad" title="The team server does not answer">
            This page goes on when it is back. Workstations keep their entries until then.
          </Notice>
        )}
        {state === "offline" && !status?.team && (
          <Notice tone="bad" title="The dashboard has stopped">
            This page is no longer updated. Run <code>estoppl dashboard</code> and open the link that it prints.
          </Notice>
        )}
        {status?.problem && (
          <Notice tone="bad" title="The ledger cannot be read">
            <Text value={status.problem} />
          </Notice>
        )}
        {status && <Banners banners={status.banners} />}
        {status && status.indexed < 1 && (
          <div class="indexing">
            <progress value={status.indexed} aria-label="Reading older calls" />
            Reading older calls: {Math.floor(status.indexed * 100)}%. Lists and totals cover the newest ones so far.
          </div>
        )}
        {!page && status && <NotFound isForAdmins={adminPaths.includes(path) && Boolean(status.team)} />}
        {page && (id && page.Item ? <page.Item key={id} id={id} /> : <page.View />)}
      </main>
      <Toasts />
      <div class="unseen" role="status">
        {waiting > 0 && `${waiting} ${waiting === 1 ? "call awaits" : "calls await"} review`}
      </div>
    </div>
  );
}

function NotFound({ isForAdmins }: { isForAdmins: boolean }) {
  return (
    <>
      <h1 class="unseen">Not found</h1>
      <Empty icon={Compass} title={isForAdmins ? "Only an admin can open this page" : "There is no such page"}>
        <a href="/">Go to the overview</a>
      </Empty>
    </>
  );
}
