using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Keeps the policy in step with its file. A broken edit leaves the last good policy in force.</summary>
internal sealed class PolicyWatcher
{
    /// <summary>Editors empty a file before they write it, and half a config would allow too much.</summary>
    private static readonly TimeSpan Settling = TimeSpan.FromMilliseconds(60);

    private readonly Lock reloading = new();
    private readonly Action<string> notice;
    private readonly string path;
    private readonly string teamPath;
    private readonly ProjectWatcher? project;

    // Without a project's files on top.
    private EstopplConfig user;

    // Unknown at first, since the file may have changed after it was loaded.
    private FileStamp? seen;
    private FileStamp seenOfTeam;

    /// <param name="projectFolder">See <see cref="GateOptions.ProjectFolder"/>.</param>
    public PolicyWatcher(EstopplConfig initial, Action<string> notice, string? projectFolder = null)
    {
        this.notice = notice;
        user = initial;
        path = initial.Path;
        teamPath = new TeamFiles(initial).PolicyPath;
        seenOfTeam = FileStamp.Of(teamPath);
        project = projectFolder is null ? null : new ProjectWatcher(projectFolder);
        project?.Accept(project.Stamp());
        Current = new ActivePolicy(project?.Over(user) ?? user, TeamTerms.Load(initial));
    }

    public ActivePolicy Current { get; private set; }

    /// <summary>Costs a stat for each file while it is unchanged, so that an edit holds from the very next call.</summary>
    /// <param name="lookForTeam">Also look for a first team policy, which calls on a machine without a team need not pay for.</param>
    public ActivePolicy Refresh(bool lookForTeam = false)
    {
        var hasTeamChanged = (lookForTeam || Current.Team is not null) && !seenOfTeam.IsCurrent();
        if (seen?.IsCurrent() != true || hasTeamChanged || project?.IsCurrent() == false)
        {
            lock (reloading)
            {
                Reload();
                ReloadProject();
                ReloadTeam();
            }
        }

        return Current;
    }

    public void Adopt(EstopplConfig config, TeamTerms team) => Current = new ActivePolicy(config, team);

    private void Reload()
    {
        for (var attempt = 0; attempt < 10 && seen?.IsCurrent() != true; attempt++)
        {
            var stamp = FileStamp.Of(path);
            var (config, problem) = TryLoad();
            var isSame = config is not null && config.RecordedText == user.RecordedText
                && config.Ledger.CloudApiKey == user.Ledger.CloudApiKey;
            if (!isSame)
            {
                Thread.Sleep(Settling);
                if (!stamp.IsCurrent())
                {
                    continue;
                }

                Apply(config, problem);
            }

            seen = stamp;
        }
    }

    // Unlike the user's config, a broken one does not leave the last good policy in force: a hook could not know that policy.
    private void ReloadProject()
    {
        for (var attempt = 0; attempt < 10 && project?.IsCurrent() == false; attempt++)
        {
            var stamps = project.Stamp();
            var config = project.Over(user);
            if (config.RecordedText != Current.Config.RecordedText)
            {
                Thread.Sleep(Settling);
                if (!project.AreCurrent(stamps))
                {
                    continue;
                }

                Current = new ActivePolicy(config, Current.Team);
                notice("Reloaded the project's config.");
                Warn(config);
            }

            project.Accept(stamps);
        }
    }

    // The sync replaces this file whole, so it needs no settling.
    private void ReloadTeam()
    {
        if (seenOfTeam.IsCurrent())
        {
            return;
        }

        var stamp = FileStamp.Of(teamPath);
        var last = Current.Team;
        var team = TeamTerms.Load(Current.Config, last);
        if ((team?.Policy.Version, team?.Policy.Text, team?.Server) != (last?.Policy.Version, last?.Policy.Text, last?.Server))
        {
            Current = new ActivePolicy(Current.Config, team);
            notice(team is null ? "The team policy no longer applies." : $"Version {team.Policy.Version} of the team policy is in force.");
        }

        seenOfTeam = stamp;
    }

    private (EstopplConfig? Config, string? Problem) TryLoad()
    {
        try
        {
            return (ConfigFile.Load(path), null);
        }
        catch (Exception failure) when (failure is ConfigException or IOException or UnauthorizedAccessException)
        {
            return (null, failure.Message);
        }
    }

    private void Apply(EstopplConfig? config, string? problem)
    {
        if (config is null || string.IsNullOrWhiteSpace(config.RecordedText))
        {
            notice($"The last good policy stays in force. {problem ?? $"{path} is empty; to allow everything, leave a comment in it."}");
            return;
        }

        var before = Current.Config.Ledger;
        var after = config.Ledger;
        var needsRestart = before.DatabasePath != after.DatabasePath
            || before.FullDurability != after.FullDurability
            || before.RetentionDays != after.RetentionDays
            || before.MaxSizeBytes != after.MaxSizeBytes;
        user = config;
        Current = new ActivePolicy(project?.Over(user) ?? user, Current.Team);
        var caveat = needsRestart ? " A new db_path, durability, max_size_mb or retention_days holds only after a restart." : "";
        notice($"Reloaded {path}.{caveat}");
        Warn(config);
    }

    private void Warn(EstopplConfig config)
    {
        foreach (var warning in config.Warnings)
        {
            notice($"warning: {warning}");
        }
    }
}
