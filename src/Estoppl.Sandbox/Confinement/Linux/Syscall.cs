namespace Estoppl.Sandbox;

/// <summary>A system call's number on each of the two processors that Estoppl confines on.</summary>
internal readonly struct Syscall(int x64, int arm64)
{
    /// <summary>Arm has only the newer forms of some calls.</summary>
    public const int Absent = -1;

    public static readonly Syscall Socket = new(41, 198);
    public static readonly Syscall SocketPair = new(53, 199);
    public static readonly Syscall Connect = new(42, 203);
    public static readonly Syscall Listen = new(50, 201);
    public static readonly Syscall SendTo = new(44, 206);
    public static readonly Syscall SendMsg = new(46, 211);
    public static readonly Syscall SendMmsg = new(307, 269);
    public static readonly Syscall SetSockOpt = new(54, 208);
    public static readonly Syscall Ioctl = new(16, 29);
    public static readonly Syscall Clone = new(56, 220);
    public static readonly Syscall Clone3 = new(435, 435);
    public static readonly Syscall Seccomp = new(317, 277);
    public static readonly Syscall CapSet = new(126, 91);
    public static readonly Syscall CloseRange = new(436, 436);
    public static readonly Syscall PrLimit = new(302, 261);
    public static readonly Syscall PivotRoot = new(155, 41);
    public static readonly Syscall OpenTree = new(428, 428);
    public static readonly Syscall MoveMount = new(429, 429);
    public static readonly Syscall FsOpen = new(430, 430);
    public static readonly Syscall FsConfig = new(431, 431);
    public static readonly Syscall FsMount = new(432, 432);
    public static readonly Syscall MountSetAttr = new(442, 442);
    public static readonly Syscall PidfdOpen = new(434, 434);
    public static readonly Syscall PidfdGetfd = new(438, 438);
    public static readonly Syscall ProcessVmReadv = new(310, 270);
    public static readonly Syscall LandlockCreateRuleset = new(444, 444);
    public static readonly Syscall LandlockAddRule = new(445, 445);
    public static readonly Syscall LandlockRestrictSelf = new(446, 446);
    public static readonly Syscall Open = new(2, Absent);
    public static readonly Syscall Creat = new(85, Absent);
    public static readonly Syscall OpenAt = new(257, 56);
    public static readonly Syscall OpenAt2 = new(437, 437);
    public static readonly Syscall Truncate = new(76, 45);
    public static readonly Syscall Mkdir = new(83, Absent);
    public static readonly Syscall MkdirAt = new(258, 34);
    public static readonly Syscall Mknod = new(133, Absent);
    public static readonly Syscall MknodAt = new(259, 33);
    public static readonly Syscall Rename = new(82, Absent);
    public static readonly Syscall RenameAt = new(264, 38);
    public static readonly Syscall RenameAt2 = new(316, 276);
    public static readonly Syscall Link = new(86, Absent);
    public static readonly Syscall LinkAt = new(265, 37);
    public static readonly Syscall Symlink = new(88, Absent);
    public static readonly Syscall SymlinkAt = new(266, 36);
    public static readonly Syscall Unlink = new(87, Absent);
    public static readonly Syscall UnlinkAt = new(263, 35);
    public static readonly Syscall Rmdir = new(84, Absent);
    public static readonly Syscall Execve = new(59, 221);

    /// <summary>They reach into other processes, the kernel's keys or the mounts.</summary>
    public static readonly Syscall[] Forbidden =
    [
        ProcessVmReadv, PidfdGetfd, PivotRoot, OpenTree, MoveMount, FsOpen, MountSetAttr,
        new(101, 117), // ptrace
        new(311, 271), // process_vm_writev
        new(440, 440), // process_madvise
        new(312, 272), // kcmp
        new(272, 97), // unshare
        new(308, 268), // setns
        new(165, 40), // mount
        new(166, 39), // umount2
        new(161, 51), // chroot
        new(304, 265), // open_by_handle_at
        new(248, 217), // add_key
        new(249, 218), // request_key
        new(250, 219), // keyctl
        new(321, 280), // bpf
        new(298, 241), // perf_event_open
        new(323, 282), // userfaultfd
        new(103, 116), // syslog
    ];

    /// <summary>A filter cannot see their arguments. Told that they do not exist, programs use the older calls.</summary>
    public static readonly Syscall[] Opaque =
    [
        Clone3, OpenAt2,
        new(425, 425), // io_uring_setup
        new(426, 426), // io_uring_enter
        new(427, 427), // io_uring_register
    ];

    /// <summary>Shared memory, semaphores and message queues, which only a namespace keeps apart from the user's.</summary>
    public static readonly Syscall[] Ipc =
    [
        new(29, 194), // shmget
        new(30, 196), // shmat
        new(31, 195), // shmctl
        new(64, 190), // semget
        new(65, 193), // semop
        new(66, 191), // semctl
        new(220, 192), // semtimedop
        new(68, 186), // msgget
        new(69, 189), // msgsnd
        new(70, 188), // msgrcv
        new(71, 187), // msgctl
        new(240, 180), // mq_open
        new(241, 181), // mq_unlink
    ];

    public int NumberOn(bool isArm) => isArm ? arm64 : x64;
}
