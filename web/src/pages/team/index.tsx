import { Bell, Eraser, KeyRound, Laptop, ListChecks, Package, ScrollText, Send } from "lucide-preact";
import type { Status } from "../../api/types";
import type { Page } from "../../frame/Page";
import { FleetServer, InventoryPage } from "../fleet/InventoryPage";
import { MachinePage } from "../fleet/MachinePage";
import { MachinesPage } from "../fleet/MachinesPage";
import { AccessPage } from "./AccessPage";
import { AlertsPage } from "./AlertsPage";
import { AllowedServersPage } from "./AllowedServersPage";
import { NotificationsPage } from "./NotificationsPage";
import { RetentionPage } from "./RetentionPage";
import { TeamPolicyPage } from "./TeamPolicyPage";

export const onOneMachine = (status?: Status) => !status?.team;

/** Shows a page on a team server, to whoever has the scope. */
export const withScope = (scope: string) => (status?: Status) => status?.team?.scopes.includes(scope) ?? false;

export const teamPages: Page[] = [
  {
    path: "/machines",
    title: "Machines",
    icon: Laptop,
    key: "m",
    View: MachinesPage,
    Item: MachinePage,
    isShown: withScope("read"),
  },
  {
    path: "/inventory",
    title: "Inventory",
    icon: Package,
    key: "y",
    View: InventoryPage,
    Item: FleetServer,
    isShown: withScope("read"),
  },
  {
    path: "/allowed-servers",
    title: "Allowed servers",
    icon: ListChecks,
    key: "w",
    View: AllowedServersPage,
    isShown: withScope("read"),
    mark: ({ team }) => !!team?.open_server_requests && <span class="count">{team.open_server_requests}</span>,
  },
  { path: "/policy", title: "Policy", icon: ScrollText, key: "p", View: TeamPolicyPage, isShown: withScope("read") },
  { path: "/alerts", title: "Alerts", icon: Bell, key: "l", View: AlertsPage, isShown: withScope("read") },
  { path: "/access", title: "Access", icon: KeyRound, key: "k", View: AccessPage, isShown: withScope("admin") },
  { path: "/notifications", title: "Notifications", icon: Send, key: "n", View: NotificationsPage, isShown: withScope("admin") },
  { path: "/retention", title: "Retention", icon: Eraser, key: "e", View: RetentionPage, isShown: withScope("read") },
];

export const adminPaths = ["/access", "/notifications"];
