"""Every call that differs between Linux, macOS and Windows. No other module may make one."""

from __future__ import annotations

import errno
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO, Any

Release = Callable[[], object]

if sys.platform == "win32":
    import ctypes
    import msvcrt
    import re
    from ctypes import wintypes

    STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGBREAK)
    DETACHED: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}

    _KILL_ON_JOB_CLOSE, _EXTENDED_LIMITS, _SET_QUOTA_AND_TERMINATE = 0x2000, 9, 0x0101
    _LIMITS_WORDS, _FLAGS_WORD = 36, 4
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION of 64-bit Windows, in words of 32 bits."""

    def try_lock(file: IO[bytes]) -> bool:
        try:
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        except PermissionError:
            return False
        return True

    def ask_to_end(process: subprocess.Popen[bytes]) -> None:
        try:
            process.send_signal(signal.CTRL_BREAK_EVENT)
        except (OSError, SystemError):  # there is no console to carry the request
            process.terminate()

    def tie_to_this_process(pid: int, litter: Path | None) -> Release:
        """By a job object, which Windows closes with us. `scratch_folder` sweeps the litter."""
        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = kernel.OpenProcess.restype = wintypes.HANDLE
        job = wintypes.HANDLE(kernel.CreateJobObjectW(None, None))
        limits = (wintypes.DWORD * _LIMITS_WORDS)()
        limits[_FLAGS_WORD] = _KILL_ON_JOB_CLOSE
        kernel.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, ctypes.sizeof(limits))
        child = wintypes.HANDLE(kernel.OpenProcess(_SET_QUOTA_AND_TERMINATE, False, pid))
        kernel.AssignProcessToJobObject(job, child)
        kernel.CloseHandle(child)
        return lambda: kernel.CloseHandle(job)

    def sync_folder(folder: Path) -> None:
        """Windows cannot open a folder to flush it; NTFS journals its names."""

    def legal_name(name: str) -> str:
        legal = re.sub(r'[<>:"/\\|?*\x00-\x1f]|[. ]$', "_", name)
        is_device = re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", legal)
        return f"_{legal}" if is_device else legal

    def command_line(words: Sequence[str]) -> str:
        """For PowerShell, in whose single quotes nothing is special but a quote of any shape."""
        plain, quote = re.compile(r"[\w.:/\\=-]+"), re.compile("['\u2018-\u201b]")
        quoted = {word: quote.sub(r"\g<0>\g<0>", word) for word in words}
        return " ".join(word if plain.fullmatch(word) else f"'{quoted[word]}'" for word in words)

else:
    import fcntl
    import shlex

    STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
    DETACHED: dict[str, Any] = {"start_new_session": True}
    """Arguments of Popen by which Ctrl-C reaches only the parent."""

    def try_lock(file: IO[bytes]) -> bool:
        """Lock a file until it is closed or the process ends. False if another holds it."""
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True

    def ask_to_end(process: subprocess.Popen[bytes]) -> None:
        """Send a `DETACHED` child one of the `STOP_SIGNALS`."""
        process.terminate()

    def tie_to_this_process(pid: int, litter: Path | None) -> Release:
        """If this process is killed, end a child and remove a folder. Release it once that ended.

        A shell waits on a pipe that only this process holds.
        """
        script = 'read _; kill "$1"; [ -z "$2" ] || { sleep 2; rm -rf "$2"; }'
        guard = subprocess.Popen(
            ["/bin/sh", "-c", script, "kupol-guard", str(pid), str(litter or "")],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

        def release() -> None:
            guard.kill()
            guard.communicate()

        return release

    def sync_folder(folder: Path) -> None:
        """Make the names in a folder outlast a loss of power, if its file system can."""
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):
                raise
        finally:
            os.close(descriptor)

    def legal_name(name: str) -> str:
        """A file's name from another machine, as one that this system takes for a plain file."""
        return name

    def command_line(words: Sequence[str]) -> str:
        """A command as a user would type it into this system's shell."""
        return shlex.join(words)


def on_stop_signal(stop: Callable[[], object]) -> None:
    """Call a function at each request to end. One that is ignored, as under nohup, stays so."""
    for number in STOP_SIGNALS:
        if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda *_: stop())


def link_or_copy(source: Path, path: Path) -> None:
    """Windows lets few users make symbolic links, and no hard link leaves its volume."""
    link = path.hardlink_to if sys.platform == "win32" else path.symlink_to
    try:
        link(source)
    except OSError:
        shutil.copyfile(source, path)


def python_child(module: str, *arguments: str) -> tuple[list[str], dict[str, str]]:
    """The command and the environment that run a module from the same code as this process.

    Raises OSError where Python is built into another program, which the command would start again.
    """
    if not Path(sys.executable or "").name.lower().startswith("python"):
        raise OSError(errno.ENOEXEC, "this Python has no command of its own")
    threads = {"OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
    path = os.pathsep.join(map(str, sys.path))
    command = [sys.executable, "-P", "-m", module, *arguments]
    return command, {**os.environ, **threads, "PYTHONPATH": path}


def memory_file(size: int) -> int:
    """The descriptor of a file in memory that a child can inherit, where the system has them.

    It has no name to leave behind, and is not bound by the size of a container's /dev/shm.
    """
    if sys.platform == "linux" and hasattr(os, "memfd_create"):
        descriptor = os.memfd_create("kupol")
        try:
            os.ftruncate(descriptor, size)
        except OSError:
            os.close(descriptor)
            raise
        return descriptor
    raise OSError(errno.ENOSYS, "this system has no files in memory")


def is_being_written(path: Path) -> bool:
    """Whether another program has a file open for writing, where the system tells."""
    if sys.platform == "linux":
        with path.open("rb") as file:
            try:
                # A writer that came during the lease would end this process with SIGIO.
                fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
                fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            except OSError as error:
                return isinstance(error, BlockingIOError)  # any other: it is not our file
    return False
