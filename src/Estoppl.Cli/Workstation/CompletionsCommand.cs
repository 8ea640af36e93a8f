using System.CommandLine;
using Estoppl.Cli.Frame;

namespace Estoppl.Cli.Workstation;

/// <summary>Prints a completion script. The scripts ask the program's <c>[suggest]</c> directive, so they never go stale.</summary>
internal static class CompletionsCommand
{
    private static readonly Dictionary<string, string> Scripts = new()
    {
        ["bash"] = """
            _estoppl() {
              local line="${COMP_WORDS[*]:1:COMP_CWORD}" word
              COMPREPLY=()
              while IFS= read -r word; do
                word=${word%$'\r'}
                [[ -n $word && $word == "${COMP_WORDS[COMP_CWORD]}"* && $word != /* ]] && COMPREPLY+=("$word")
              done < <("$1" "[suggest:${#line}]" "$line" 2>/dev/null)
            }
            complete -o default -F _estoppl estoppl
            """,
        ["zsh"] = """
            #compdef estoppl
            _estoppl() {
              local line="${words[2,CURRENT]}"
              local -a suggestions=(${(f)"$(${~words[1]} "[suggest:${#line}]" "$line" 2>/dev/null)"})
              compadd -- ${suggestions:#/*} || _files
            }
            if [[ $funcstack[1] == _estoppl ]]; then _estoppl "$@"; else compdef _estoppl estoppl; fi
            """,
        ["fish"] = """
            function __estoppl_suggest
                set -l words (commandline -opc)
                set -l current (commandline -ct)
                set -l line (string join -- ' ' $words[2..] "$current")
                $words[1] "[suggest:"(string length -- "$line")"]" "$line" 2>/dev/null | string match -v -- '/*'
            end
            complete -c estoppl -n __fish_use_subcommand -f
            complete -c estoppl -a '(__estoppl_suggest)'
            """,
        ["powershell"] = """
            Register-ArgumentCompleter -Native -CommandName estoppl -ScriptBlock {
                param($word, $command, $cursor)
                $program = $command.CommandElements[0].Extent
                $line = $command.Extent.Text.PadRight($cursor).Substring(0, $cursor - $program.StartOffset)
                & $program.Text "[suggest:$($line.Length)]" $line | Where-Object { $_ -and $_.StartsWith($word) -and $_ -notlike '/*' }
            }
            """,
    };

    public static Command Create()
    {
        var shell = new Argument<string>("SHELL") { Description = "The shell to complete in" }.AcceptOnlyFromAmong([.. Scripts.Keys]);
        var command = new Command("completions", "Print a script that completes commands and options in your shell") { shell };
        command.SetAction(parsed =>
        {
            Console.Out.Write(Scripts[parsed.GetRequiredValue(shell)] + "\n");
            return ExitCode.Success;
        });
        return command;
    }
}
