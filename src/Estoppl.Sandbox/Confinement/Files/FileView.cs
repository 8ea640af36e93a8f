namespace Estoppl.Sandbox;

/// <summary>What is granted, and what is closed inside of it, with every link followed. Each kind of sandbox enforces this view.</summary>
internal sealed class FileView
{
    public const string OwnFileReason = "Estoppl's own files are never within a server's reach.";
    public const string StartupReason = "What this file says is run outside the sandbox, so a server may never write it.";

    private static readonly string UserHomePath = PosixPath.Real(UserHome.Path);

    private readonly SandboxPlan plan;
    private readonly List<string> hidden;

    /// <summary>What the server could reach if it were not only observed.</summary>
    private readonly List<FileGrant> wanted = [];

    /// <summary>The folders in which the server may have made a link, to lead a later start astray.</summary>
    private readonly List<string> writtenByServer;

    public FileView(SandboxPlan plan, IEnumerable<string> runtimePaths, IEnumerable<string> ownProgram)
    {
        this.plan = plan;
        Home = PosixPath.Real(plan.Home);
        hidden = [.. plan.Hidden.Append(PrivateFolders.Root).Select(path => PosixPath.Real(path)).Distinct()];
        writtenByServer = [Home, .. plan.Write.Select(path => PosixPath.Real(path))];
        Provided = [new FileGrant(Home, IsWritable: true)];
        Provided.AddRange(plan.Provided.Select(grant => grant with { Path = PosixPath.Real(grant.Path, Links) }));

        List<FileGrant> listed = [.. Listed(plan.Write, isWritable: true), .. Listed(plan.Read, isWritable: false)];
        wanted.AddRange(Provided);
        wanted.AddRange(listed);
        foreach (var path in SystemFiles.All().Concat(runtimePaths).Where(Path.Exists).Select(Follow).OfType<string>())
        {
            // A link such as node_modules or lib could lead to the whole home folder.
            if (Path.Exists(path) && !IsHidden(path) && !HoldsUserHome(path))
            {
                wanted.Add(new FileGrant(path, IsWritable: false));
            }
        }

        Opened = plan.Observes ? [.. listed, .. PartsOfRoot(isWritable: true)] : listed;
        OpensUserHome = Opened.Any(grant => HoldsUserHome(grant.Path));
        var searched = plan.Observes ? [.. listed, new FileGrant(PosixPath.Real(plan.Folder), IsWritable: true)] : listed;
        var search = new ClosedPathSearch(plan.StartupPaths, searched);
        hidden.AddRange(search.OwnFiles.Except(hidden).ToList());
        Grants = WithoutRepeats([.. wanted, .. Opened]);
        var outermost = hidden.Where(path => !hidden.Exists(other => PosixPath.IsBelow(path, other)));
        Hidden = [.. outermost.Where(path => IsInGrant(path, Grants, writes: false))];
        ReadOnly = [.. search.StartupFiles.Concat(ownProgram.Select(path => PosixPath.Real(path))).Distinct().Where(IsWritableByList)];
    }

    /// <summary>The private home.</summary>
    public string Home { get; }

    /// <summary>Outer ones first. One that lies in another is there because it gives more.</summary>
    public List<FileGrant> Grants { get; }

    /// <summary>The private home, and the folders that Estoppl itself provides.</summary>
    public List<FileGrant> Provided { get; }

    /// <summary>The grants for the user's own files: those of the lists, and all while observing.</summary>
    public List<FileGrant> Opened { get; }

    /// <summary>Paths inside a grant that must not be reached. Some may not exist yet.</summary>
    public List<string> Hidden { get; }

    /// <summary>Paths inside a writable grant that must not be changed.</summary>
    public List<string> ReadOnly { get; }

    /// <summary>The links by which the grants were named.</summary>
    public List<Link> Links { get; } = [];

    public bool OpensUserHome { get; }

    /// <summary>Links in the private home, so that <c>~/notes</c> still leads to a listed <c>~/notes</c>.</summary>
    public IEnumerable<Link> HomeLinks =>
        plan.Write.Concat(plan.Read)
            .Where(path => !OpensUserHome && PosixPath.IsBelow(path, UserHome.Path.TrimEnd('/')) && Path.Exists(path))
            .Order(StringComparer.Ordinal)
            .Select(path => new Link(Path.Join(Home, Path.GetRelativePath(UserHome.Path, path)), path));

    public static bool HoldsUserHome(string folder) => PosixPath.IsInside(UserHomePath, folder);

    /// <summary>Null if the lists allow it, or the server's runtime needs it.</summary>
    /// <param name="path">Without links.</param>
    /// <param name="bringsContent">Something is moved or linked to this path, so it may be a whole folder.</param>
    public Attempt? Judge(string path, bool writes, bool bringsContent = false)
    {
        var access = writes ? AccessKind.Write : AccessKind.Read;
        if (IsInGrant(path, Provided, writes))
        {
            return null;
        }

        if (IsHidden(path) || (writes && ClosedPathSearch.HasOwnName(path)))
        {
            return new Attempt(access, path, WasRefused: true, OwnFileReason);
        }

        if (writes && (IsReadOnly(path) || plan.StartupPaths.Include(path, bringsContent)))
        {
            return new Attempt(access, path, WasRefused: true, StartupReason);
        }

        return IsInGrant(path, wanted, writes) ? null : new Attempt(access, path, WasRefused: !plan.Observes);
    }

    public bool IsWritableByList(string path) => IsInGrant(path, Opened, writes: true) && !IsHidden(path);

    private static bool IsInGrant(string path, List<FileGrant> grants, bool writes) =>
        grants.Exists(grant => (grant.IsWritable || !writes) && PosixPath.IsInside(path, grant.Path));

    private static bool IsOfKernel(string path) => path == "/dev" || PosixPath.IsInside(path, "/proc");

    private static IEnumerable<FileGrant> PartsOfRoot(bool isWritable) =>
        PosixPath.EntriesOf("/")
            .Where(path => !IsOfKernel(path) && FileStatus.OfEntry(path) is { IsFolder: true })
            .Select(path => new FileGrant(path, isWritable && path != "/sys"));

    private bool IsHidden(string path) => hidden.Exists(closed => PosixPath.IsInside(path, closed));

    // A disk may ignore letter case.
    private bool IsReadOnly(string path) => ReadOnly.Exists(closed => PosixPath.IsInside(path, closed, StringComparison.OrdinalIgnoreCase));

    private List<FileGrant> WithoutRepeats(List<FileGrant> grants)
    {
        var kept = new List<FileGrant>();
        foreach (var grant in grants.OrderBy(each => each.Path.Length).ThenByDescending(each => each.IsWritable))
        {
            // An outer grant gives nothing inside a hidden folder.
            var outer = IsHidden(grant.Path) ? kept.FindAll(each => IsHidden(each.Path)) : kept;
            if (!IsInGrant(grant.Path, outer, grant.IsWritable))
            {
                kept.Add(grant);
            }
        }

        return kept;
    }

    /// <summary>Null if the path leaves a folder that the server may write by way of a link.</summary>
    private string? Follow(string path)
    {
        var links = new List<Link>();
        var real = PosixPath.Real(path, links);
        var isAstray = writtenByServer.Exists(folder =>
            !PosixPath.IsInside(real, folder) && links.Exists(link => PosixPath.IsBelow(link.Path, folder)));
        if (isAstray && !IsInterpreter(real))
        {
            plan.Warn($"{path} is left out: it is a link out of a folder that the server may write. To open it, list {real}.");
            return null;
        }

        Links.AddRange(links.Except(Links).ToList());
        return real;
    }

    // A virtual environment's python is such a link, and a project that may be written often holds one.
    private static bool IsInterpreter(string path) =>
        Path.GetFileName(path).StartsWith("python", StringComparison.Ordinal)
        && Path.GetFileName(PosixPath.ParentOf(path)) == "bin"
        && File.Exists(path);

    private List<FileGrant> Listed(IEnumerable<string> paths, bool isWritable)
    {
        var grants = new List<FileGrant>();
        foreach (var path in paths.Select(Follow).OfType<string>())
        {
            if (path == "/")
            {
                grants.AddRange(PartsOfRoot(isWritable));
            }
            else if (WhyClosed(path, isWritable) is { } reason)
            {
                plan.Warn($"{path} is listed, and stays closed. {reason}");
            }
            else
            {
                grants.Add(new FileGrant(path, isWritable));
            }
        }

        return grants;
    }

    private string? WhyClosed(string path, bool isWritable)
    {
        if (IsHidden(path))
        {
            return OwnFileReason;
        }

        if (IsOfKernel(path))
        {
            return "A sandbox has its own.";
        }

        if (Path.Exists(path))
        {
            return null;
        }

        var looksLikeFile = Path.GetFileName(path).LastIndexOf('.') > 0;
        if (!isWritable || looksLikeFile || plan.StartupPaths.Include(path))
        {
            return "It does not exist. Create it, or list its folder.";
        }

        try
        {
            Directory.CreateDirectory(path);
            return null;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return "It does not exist, and cannot be made.";
        }
    }
}
