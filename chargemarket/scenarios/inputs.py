"""The files that a scenario names, read once and kept, so that results can carry their inputs."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from chargemarket.domain.errors import InputError, suggest
from chargemarket.scenarios.readers.file import MOST_BYTES, DataFile

Fetch = Callable[[Path, str], bytes]
"""Gives the bytes of the path that a dotted key names."""


class Inputs:
    """Collects the files read and the warnings raised while one scenario is built."""

    def __init__(self, source: str, fetch: Fetch) -> None:
        self.source = source
        self.files: dict[str, bytes] = {}
        self.warnings: list[str] = []
        self._fetch = fetch
        self._stored: dict[str, str] = {}
        self._read: dict[tuple[Path, bytes], DataFile] = {}

    def read(self, path: Path, key: str) -> DataFile:
        try:
            data = self._fetch(path, key)
        except InputError as error:
            raise self.fault(key, str(error)) from None
        name, copy = f"inputs/{path.name}", 1
        while self.files.setdefault(name, data) != data:
            copy += 1
            name = f"inputs/{copy}/{path.name}"
        self._stored[key] = name
        return self._read.setdefault((path, data), DataFile(str(path), data))

    def stored_as(self) -> Mapping[str, str]:
        """For each key that named a file, that file's name in `files`."""
        return self._stored

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def fault(self, key: str, message: str) -> InputError:
        return InputError(f"{self.source}: {key}: {message}")


def from_disk(folder: Path, overridden: Sequence[str]) -> Fetch:
    """Paths are relative to the scenario. One from an override is first tried as typed."""

    def fetch(path: Path, key: str) -> bytes:
        path = path.expanduser()
        typed = any(f"{key}.".startswith(f"{each}.") for each in overridden)
        if typed and (path.exists() or not (folder / path).exists()):
            return read_bytes(path)
        return read_bytes(folder / path)

    return fetch


def from_memory(files: Mapping[str, bytes], folder: Path | None = None) -> Fetch:
    """These files, and others only if a `folder` is given to look in."""

    def fetch(path: Path, key: str) -> bytes:
        if path.as_posix() in files:
            return files[path.as_posix()]
        if folder is None:
            raise InputError(f"'{path}' is not among this scenario's files.")
        return read_bytes(folder / path)

    return fetch


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        beside = [each.name for each in path.parent.glob("*")] if path.parent.is_dir() else []
        mend = suggest(path.name, beside)
        mend = mend if mend.endswith("?") else "Correct the path, or put the file there."
        raise InputError(f"there is no file {path}. {mend}") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path} cannot be read: {cause}. Name a readable file.") from None
    if len(data) > MOST_BYTES:
        raise InputError(f"{path} is over {MOST_BYTES:,} bytes. Split it.")
    return data
