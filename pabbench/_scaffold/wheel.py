"""Packs the installed pabbench as a wheel, since it is on no index for asv to install it from."""

import base64
import hashlib
import re
import zipfile
from collections.abc import Iterator
from importlib import metadata, util
from pathlib import Path

from pabbench import _compat, _core


def provide_for_asv(package: Path) -> Path:
    """Write the wheel, and the requirements file that the package's asv.conf.json installs."""
    folder = package.resolve() / ".pabbench"
    folder.mkdir(exist_ok=True)
    installed = metadata.distribution("pabbench")
    described = {
        name: installed.read_text(name) or "" for name in ("METADATA", "WHEEL", "entry_points.txt")
    }
    tag = re.findall(r"^Tag: (\S+)", described["WHEEL"], re.MULTILINE)[0]
    stem = f"pabbench-{installed.version}"
    files = dict(_files_of(installed))
    files |= {f"{stem}.dist-info/{name}": text.encode() for name, text in described.items()}
    record = [f"{name},sha256={_hash(content)},{len(content)}\n" for name, content in files.items()]
    files[f"{stem}.dist-info/RECORD"] = "".join([*record, f"{stem}.dist-info/RECORD,,\n"]).encode()

    wheel = folder / f"{stem}-{tag}.whl"
    with zipfile.ZipFile(wheel, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    (folder / "requirements.txt").write_text(f"{wheel.as_uri()}\n", "utf-8")
    return wheel


def _files_of(installed: metadata.Distribution) -> Iterator[tuple[str, bytes]]:
    """Yield the name and the content of each file that belongs in the wheel."""
    # An editable install keeps its compiled core apart from its source, so both folders are packed.
    folders = [Path(_core.__file__).parent]
    for package in (
        "pabbench",
        *(entry.module for entry in installed.entry_points.select(group="pabbench")),
    ):
        spec = util.find_spec(package)
        assert spec is not None and spec.origin is not None
        folders.append(Path(spec.origin).parent)
    yield "pab_markets.py", Path(_compat.__file__).with_name("pab_markets.py").read_bytes()
    for folder in folders:
        for file in sorted(folder.rglob("*")):
            if file.is_file() and "__pycache__" not in file.parts:
                yield file.relative_to(folder.parent).as_posix(), file.read_bytes()


def _hash(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
