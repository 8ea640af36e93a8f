/** What the forms call the fields that the API names in its refusals. */
const fieldNames: Partial<Record<string, string>> = {
  agent: "The agent",
  allowed_cidrs: "The list of networks",
  assignee: "The name",
  comment: "The comment",
  confirm: "The confirmation",
  email: "The e-mail field",
  expires_in_days: "The number of days",
  input: "This address",
  machine: "The machine",
  name: "The name",
  person: "The person",
  public_key: "The public key",
  reason: "The reason",
  silent_after_hours: "The number of hours",
  slack_webhook_url: "The Slack address",
  tool: "The tool",
  webhook_url: "The webhook's address",
};

function nameOf(field: string): string | undefined {
  if (field.startsWith("headers.")) return "The header's value";
  if (field.endsWith("_days")) return "The number of days";
  return fieldNames[field.replace(/\[\d+\]$/, "")];
}

/** The server words a refusal for a program that calls its API. This rewords it for a person who filled in a form. */
export function inPlainWords(message: string): string {
  if (message.startsWith("This needs the scope")) return "Your role or key does not allow this. Ask an admin.";
  return message.replace(/^'([^' ]+)'(?= )/, (quoted, field: string) => nameOf(field) ?? quoted);
}
