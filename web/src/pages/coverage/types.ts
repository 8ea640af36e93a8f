// Only the local dashboard has this route, so the team server's schema lacks it.

export interface CoverageReply {
  checked_at: string;
  configs: { path: string; protection_level: "off" | "standard" | "strict" | null; observes_only: boolean }[];
  clients: ClientCoverage[];
  checks: Check[];
}

export interface ClientCoverage {
  name: string;
  hooks: "on" | "in_some_projects" | "off" | "broken" | null;
  servers: { name: string; is_guarded: boolean; has_fault: boolean }[];
}

export interface Check {
  status: "ok" | "note" | "fault";
  subject: string;
  message: string;
  fix: string | null;
}
