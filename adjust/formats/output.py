"""Write output files whole or not at all, and never over an input."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from adjust.errors import Fault, InputError
from adjust.interruption import drafts

PathLike = str | os.PathLike[str]
Chunk = bytes | memoryview


def check_outputs(outputs: Iterable[PathLike | None], inputs: Iterable[PathLike] = ()) -> None:
    """Refuse, before any work, an output that is an input, another output, or has no folder."""
    sources = [Path(path) for path in inputs]
    seen: set[Path] = set()
    for output in (output for output in outputs if output and output != "-"):
        path = Path(os.path.realpath(output))  # as it will be written, also through "nowhere/.."
        if path.exists() and any(one.exists() and path.samefile(one) for one in sources):
            cause = "this output would overwrite an input"
        elif path in seen:
            cause = "two outputs have this name"
        elif path.is_dir():
            cause = "this output is a folder"
        elif path.exists() and not os.access(path, os.W_OK):
            cause = "this output is read-only"
        elif not path.parent.is_dir():
            cause = "the folder of this output does not exist"
        else:
            seen.add(path)
            continue
        raise InputError(Fault(cause, "Choose another name for the output.", str(output)))


def stream_of(path: PathLike) -> int | None:
    """1 or 2, if this is where standard output or standard error goes."""
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.samestat(Path(path).stat(), os.fstat(descriptor)):
                return descriptor
    return None


def _stream(path: Path) -> BinaryIO | None:
    """A device, a pipe or a file that the shell has opened is written on, and never replaced."""
    if not path.exists():
        return None
    if descriptor := stream_of(path):
        return os.fdopen(os.dup(descriptor), "wb")
    is_descriptor = path.absolute().parent.resolve().name == "fd" and path.name.isdigit()
    return path.open("ab") if is_descriptor or not path.is_file() else None


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it has been written in full."""
    try:
        if (stream := _stream(Path(path))) is not None:
            with stream:
                yield stream
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".{target.name[:50]}.{os.getpid()}.part")
        drafts.add(draft)
        try:
            with draft.open("wb") as file:
                yield file
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
            drafts.discard(draft)
    except BrokenPipeError:
        raise
    except OSError as error:
        remedy = "Check the folder, its permissions and the free space."
        raise InputError(Fault(f"cannot write: {error.strerror}", remedy, str(path))) from error


def write_whole(path: PathLike, content: str | bytes | Iterable[Chunk]) -> None:
    content = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    with replacing(path) as file:
        file.writelines([content] if isinstance(content, bytes) else content)
