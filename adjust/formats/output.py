"""Write output files whole or not at all, and never over an input."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from adjust.errors import Fault, InputError

PathLike = str | os.PathLike[str]


def check_outputs(outputs: Iterable[PathLike | None], inputs: Iterable[PathLike] = ()) -> None:
    """Refuse, before any work, an output that is an input, another output, or has no folder."""
    sources = [Path(path) for path in inputs]
    seen: set[Path] = set()
    for path in (Path(output) for output in outputs if output and output != "-"):
        if path.exists() and any(one.exists() and path.samefile(one) for one in sources):
            cause = "this output would overwrite an input"
        elif path.resolve() in seen:
            cause = "two outputs have this name"
        elif path.is_dir():
            cause = "this output is a folder"
        elif path.exists() and not os.access(path, os.W_OK):
            cause = "this output is read-only"
        elif not path.resolve().parent.is_dir():
            cause = "the folder of this output does not exist"
        else:
            seen.add(path.resolve())
            continue
        raise InputError(Fault(cause, "Choose another name for the output.", str(path)))


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it has been written in full."""
    try:
        if Path(path).exists() and not Path(path).is_file():
            # A device or a pipe can be written to, but must not be replaced.
            with Path(path).open("wb") as file:
                yield file
            return
        target = Path(path).resolve()
        draft = target.with_name(f".{target.name[:50]}.{os.getpid()}.part")
        try:
            with draft.open("wb") as file:
                yield file
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        remedy = "Check the folder, its permissions and the free space."
        raise InputError(Fault(f"cannot write: {error.strerror}", remedy, str(path))) from error


def write_whole(path: PathLike, content: str | bytes | Iterable[bytes]) -> None:
    content = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    with replacing(path) as file:
        file.writelines([content] if isinstance(content, bytes) else content)
