using Microsoft.Win32.SafeHandles;

namespace Estoppl.Sandbox;

/// <summary>Answers the system calls that the seccomp filter hands to the proxy, until no confined process is left.</summary>
internal sealed class Broker(SafeFileHandle listener, SocketBroker sockets, FileBroker files) : IDisposable
{
    public void Run()
    {
        WaitingCall.PreferCallersProcessor(listener);
        while (WaitForCall())
        {
            if (WaitingCall.Receive(listener) is { } call)
            {
                Answer(call);
            }
        }
    }

    public void Dispose()
    {
        listener.Dispose();
        sockets.Dispose();
    }

    private bool WaitForCall()
    {
        var request = new Kernel.PollRequest(listener.Number(), Kernel.POLLIN);
        while (Kernel.poll(ref request, 1, -1) < 0)
        {
            if (Kernel.LastError != Kernel.EINTR)
            {
                return false;
            }
        }

        return (request.Returned & Kernel.POLLIN) != 0;
    }

    private void Answer(WaitingCall call)
    {
        if (call.Is(Syscall.Connect))
        {
            // A connection can take a while, and the server's other threads must not wait for it.
            _ = Task.Run(() => ConnectAsync(call));
        }
        else if (call.Is(Syscall.Listen))
        {
            call.Finish(SocketBroker.Listen(call));
        }
        else
        {
            files.Answer(call);
        }
    }

    private async Task ConnectAsync(WaitingCall call)
    {
        var error = Kernel.EACCES;
        try
        {
            error = await sockets.ConnectAsync(call);
        }
        finally
        {
            call.Finish(error);
        }
    }
}
