"""Opening a workbook in a process of its own first, to see that this one would survive it.

Calamine makes room for whatever a workbook claims, such as every cell from A1 to XFD1048576, and
when that fails it ends the process. On some damaged files it never returns.
"""

import io
import subprocess
import sys
import zipfile
from contextlib import suppress
from pathlib import Path

import psutil
import python_calamine

from hubsite.errors import InputError
from hubsite.inputs.files import archives
from hubsite.runtime import limits

WAY_OUT = "Delete any cells far below or beside the table, or save the sheet as CSV."
_SECONDS, _SECONDS_PER_BYTE = 2.0, 1e-6  # of processor time; Calamine needs a fiftieth of the rate
_TRIAL = """
import io, sys
folder, allowed, wanted = sys.argv[1:]
sys.path.append(folder)
from python_calamine import CalamineWorkbook, SheetVisibleEnum

file = io.BytesIO(sys.stdin.buffer.read())
if sys.platform == "linux":
    import resource

    cap = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + int(allowed)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if not 0 <= resource.getrlimit(resource.RLIMIT_AS)[0] <= cap:
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
book = CalamineWorkbook.from_filelike(file)
for sheet in book.sheets_metadata:
    named = ascii(sheet.name.strip().casefold()) == wanted
    if named if wanted else sheet.visible == SheetVisibleEnum.Visible:
        try:
            book.get_sheet_by_name(sheet.name)
        except BaseException:  # the caller meets it too, if it needs this sheet
            pass
"""


def check_workbook(raw: bytes, name: str, file_size: int, sheet: str | None) -> None:
    """Refuse a workbook that unpacks beyond the limit. `sheet` is the one named, if any."""
    seconds = _SECONDS + _SECONDS_PER_BYTE * _unpacked_size(raw, name, file_size)
    # Within a program that embeds Python, such as a GIS, the executable is that program.
    if not Path(sys.executable or "").name.lower().startswith("python"):
        return
    allowed = limits.most_unpacked(file_size)
    allowed = min(allowed, limits.free_memory(allowed))
    folder = Path(python_calamine.__file__).parents[1]
    wanted = "" if sheet is None else ascii(sheet.strip().casefold())
    command = [sys.executable, "-I", "-S", "-c", _TRIAL, str(folder), str(allowed), wanted]
    if not _survives(command, raw, allowed, seconds):
        raise InputError(
            f"{name}: The file is damaged, or opening it takes more than the limit for its size "
            f"and the free memory, {limits.size_text(allowed)} and {seconds:.0f} s. {WAY_OUT}"
        )


def _unpacked_size(raw: bytes, name: str, file_size: int) -> int:
    if not raw.startswith(archives.ZIP):
        return len(raw)
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        size = archives.check_members(archive.infolist(), name, file_size, "Save it as CSV.")
        for member in archive.infolist():  # Calamine does not heed the declared sizes
            for _ in archives.member_pieces(archive, member, name):
                pass
    return size


def _survives(command: list[str], raw: bytes, allowed: int, seconds: float) -> bool:
    """An exception counts as surviving: the caller meets it too, and can explain it."""
    quiet = subprocess.DEVNULL
    try:
        trial = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet)
    except OSError:  # no process may be started here
        return True
    try:
        assert trial.stdin is not None
        with suppress(OSError), trial.stdin:
            trial.stdin.write(raw)
        while True:
            with suppress(subprocess.TimeoutExpired):
                return trial.wait(0.005) in (0, 1)
            with suppress(psutil.Error):
                watched = psutil.Process(trial.pid)
                if watched.memory_info().rss > allowed or sum(watched.cpu_times()[:2]) > seconds:
                    return False
    finally:
        trial.kill()
        trial.wait()
