using System.Text;

namespace Estoppl.Secrets.Vaults;

/// <summary>For a system without a store: each value is an owner-only file.</summary>
internal class FileVault(string folder) : IVault
{
    public virtual VaultKind Kind => VaultKind.File;

    protected virtual string Extension => ".value";

    public void Write(string id, string label, string value) => AtomicFile.WritePrivate(PathOf(id), Seal(Encoding.UTF8.GetBytes(value)));

    public string? Read(string id) => File.Exists(PathOf(id)) ? Encoding.UTF8.GetString(Open(SharedFile.ReadAllBytes(PathOf(id)))) : null;

    public void Delete(string id) => SharedFile.Delete(PathOf(id));

    protected virtual byte[] Seal(byte[] value) => value;

    protected virtual byte[] Open(byte[] stored) => stored;

    private string PathOf(string id) => Path.Combine(folder, id + Extension);
}
