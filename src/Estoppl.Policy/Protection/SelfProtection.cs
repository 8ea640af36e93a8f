using System.Text;
using System.Text.Json;

namespace Estoppl.Policy;

/// <summary>
/// Refuses a call that points at Estoppl's own files or runs its approving commands. It makes one pass over the arguments,
/// and decodes only the strings that may be a path or a command.
/// </summary>
internal sealed class SelfProtection(string configPath, LedgerSettings ledger)
{
    private static readonly Decision OwnFile =
        new(
            Verdict.Block,
            new RuleId(RuleKind.SelfProtection, "files"),
            "The call points at Estoppl's own config, ledger or keys, which only a person may touch.");

    private static readonly Decision OwnCommand =
        new(
            Verdict.Block,
            new RuleId(RuleKind.SelfProtection, "command"),
            "The call runs an Estoppl command that approves calls or removes the proxy, which only a person may do.");

    private static readonly Decision Unreadable =
        new(
            Verdict.Block,
            new RuleId(RuleKind.SelfProtection, "unreadable"),
            "The arguments cannot be checked, because they are not valid JSON.");

    private OwnFiles? files;

    /// <summary>Variables, patterns and <c>cd</c> are followed too. A config without a protection level decides as in 1.0.</summary>
    public bool ParsesCommands { get; init; }

    public Decision? Refuse(Call call, IPathResolver paths)
    {
        try
        {
            var scan = new Scan(this, paths);
            var threat = call.Kind == CallKind.Resource ? scan.InPath(call.Name) : scan.InArguments(call.Arguments.Span);
            if (threat == Threat.None && ParsesCommands)
            {
                threat = InEffects(CallEffects.Of(call, paths).Log, FilesFor(paths));
            }

            return threat switch
            {
                Threat.OwnFile => OwnFile,
                Threat.OwnCommand => OwnCommand,
                _ => null,
            };
        }
        catch (JsonException)
        {
            return Unreadable;
        }
    }

    private static Threat InEffects(EffectLog log, OwnFiles files)
    {
        if (log.Files.Exists(use => use.Machine is null && files.Include(use)))
        {
            return Threat.OwnFile;
        }

        var check = new CommandCheck(files);
        var ownCommands = log.Invocations.Where(run => run.Program == "estoppl");
        return ownCommands
            .Select(run => check.InWords([run.Program, .. run.Arguments.Select(argument => argument.Text)]))
            .FirstOrDefault(threat => threat != Threat.None);
    }

    private OwnFiles FilesFor(IPathResolver paths)
    {
        // Read once, since another thread may replace it.
        var known = files;
        if (known is null || known.Paths != paths)
        {
            known = new OwnFiles(configPath, ledger, paths);
            files = known;
        }

        return known;
    }

    private struct Scan(SelfProtection owner, IPathResolver paths)
    {
        // A program and its arguments often come in separate fields, in either order.
        private string? program;
        private List<string>? programArguments;

        private readonly CommandCheck Commands => new(owner.FilesFor(paths));

        public readonly Threat InPath(string text) => owner.FilesFor(paths).Include(text) ? Threat.OwnFile : Threat.None;

        public Threat InArguments(ReadOnlySpan<byte> json)
        {
            var reader = new Utf8JsonReader(json, new JsonReaderOptions { MaxDepth = ProxySettings.MaxDepthLimit });
            var threat = !json.IsEmpty && reader.Read() ? InValue(ref reader, ArgumentRole.Unknown, inList: false) : Threat.None;
            if (threat != Threat.None || programArguments is null)
            {
                return threat;
            }

            return Commands.InWords(program is null ? programArguments : [program, .. programArguments]);
        }

        private static bool NamesEstoppl(ReadOnlySpan<byte> text) => text.IndexOf("stoppl"u8) >= 0 || text.IndexOf("STOPPL"u8) >= 0;

        private static bool MayBePath(ReadOnlySpan<byte> text)
        {
            // "Above '9'" is a quick test for a letter. It leaves out times such as 9:30 and amounts such as $5.
            var startsLikePath = text is [(byte)'/' or (byte)'~' or (byte)'.' or (byte)'\\', ..];
            var startsWithDrive = text is [> (byte)'9', (byte)':', ..];
            var startsWithVariable = text is [(byte)'$' or (byte)'%', > (byte)'9', ..];
            var isFileUri = text.Length > 5 && Ascii.EqualsIgnoreCase(text[..5], "file:"u8);
            if (startsLikePath || startsWithDrive || startsWithVariable || isFileUri)
            {
                return true;
            }

            return !text.Contains((byte)' ') && (text.Contains((byte)'\\') || NamesEstoppl(text));
        }

        private Threat InValue(ref Utf8JsonReader reader, ArgumentRole role, bool inList)
        {
            var threat = Threat.None;
            switch (reader.TokenType)
            {
                case JsonTokenType.StartObject:
                    while (threat == Threat.None && reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
                    {
                        var memberRole = ArgumentRoles.Of(
                            reader.ValueIsEscaped ? Encoding.UTF8.GetBytes(JsonText.Decode(ref reader)) : reader.ValueSpan);
                        reader.Read();
                        threat = InValue(ref reader, memberRole, inList: false);
                    }

                    break;
                case JsonTokenType.StartArray:
                    while (threat == Threat.None && reader.Read() && reader.TokenType != JsonTokenType.EndArray)
                    {
                        threat = InValue(ref reader, role, inList: true);
                    }

                    break;
                case JsonTokenType.String:
                    threat = InString(ref reader, role, inList);
                    break;
            }

            return threat;
        }

        private Threat InString(ref Utf8JsonReader reader, ArgumentRole role, bool inList)
        {
            var raw = reader.ValueSpan;
            if (role is ArgumentRole.Command or ArgumentRole.CommandArguments)
            {
                return InCommand(JsonText.Decode(ref reader), role, inList);
            }

            if (role == ArgumentRole.Prose || (role == ArgumentRole.Unknown && raw.Length > PathArgument.MaxLength && !NamesEstoppl(raw)))
            {
                return Threat.None;
            }

            // Tools that type into a terminal give that argument many names, so this is checked under any name.
            if (raw.StartsWith("estoppl "u8))
            {
                return Commands.InLine(JsonText.Decode(ref reader));
            }

            if (raw.Length > 4 && Ascii.EqualsIgnoreCase(raw[..4], "http"u8) && CommandCheck.IsEditingRoute(JsonText.Decode(ref reader)))
            {
                return Threat.OwnCommand;
            }

            return role == ArgumentRole.Path || MayBePath(raw) ? InPath(JsonText.Decode(ref reader)) : Threat.None;
        }

        private Threat InCommand(string text, ArgumentRole role, bool inList)
        {
            if (role == ArgumentRole.CommandArguments)
            {
                programArguments ??= [];
                if (inList)
                {
                    programArguments.Add(text);
                }
                else
                {
                    programArguments.AddRange(ShellWords.Split(text, !paths.IsWindows).SelectMany(command => command.Words));
                }

                return Threat.None;
            }

            if (!inList)
            {
                program = text;
                return Commands.InLine(text);
            }

            // A list of commands holds either whole lines or the words of one.
            programArguments ??= [];
            programArguments.Add(text);
            return text.Contains(' ') ? Commands.InLine(text) : Threat.None;
        }
    }
}
