"""Compile assembly for this processor, keep the result on disk, and load it."""

import ctypes
import hashlib
import os
import secrets
import stat
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

_SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4, *[ctypes.c_int64] * 2)
_LOCK = threading.Lock()
_LOADED: dict[str, Callable[..., None]] = {}


def _is_private(folder: Path) -> bool:
    """Whether a folder is ours, and nobody else may write to it.

    Windows has no user ids or mode bits to tell that by. Its home and temporary folders are each user's own.
    """
    if not hasattr(os, "getuid"):
        return True
    status = folder.lstat()
    return status.st_uid == os.getuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


@cache
def cache_folder() -> Path | None:
    """The first that we can write and nobody else can, since what it holds is run. Never inside the package."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (Path raises without a home)
    user = getattr(os, "getuid", lambda: 0)()
    for place in (lambda: Path(home, "lifemix"), lambda: Path(tempfile.gettempdir(), f"lifemix-{user}")):
        with suppress(OSError):
            if (folder := place()).is_absolute():
                folder.mkdir(0o700, parents=True, exist_ok=True)
                if os.access(folder, os.W_OK) and _is_private(folder):
                    return folder
    return None


@cache
def _llvm() -> tuple[Any, Any, Any, str]:
    """The module, a compiler, a loader, and what else the code depends on: the processor, and our own generator."""
    import llvmlite.binding as llvm

    llvm.check_jit_execution()  # raises an OSError where the system denies executable memory
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    cpu, features = os.environ.get("LIFEMIX_CPU", ""), ""
    if not cpu:
        with suppress(RuntimeError):  # where LLVM cannot list them, it writes what any processor of the kind runs
            features, cpu = llvm.get_host_cpu_features().flatten(), llvm.get_host_cpu_name()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    compiler, loader = (target.create_target_machine(cpu, features, opt=2, jit=True) for _ in range(2))
    generator = "".join(path.read_text(encoding="utf-8") for path in sorted(Path(__file__).parent.glob("*.py")))
    salt = hashlib.sha256(f"{llvm.llvm_version_info}{cpu}{features}{generator}".encode()).hexdigest()
    return llvm, compiler, llvm.create_mcjit_compiler(llvm.parse_assembly(""), loader), salt


def _object_code(name: str, assembly: Callable[[str], str]) -> bytes:
    """A cached file begins with the hash of the rest. One that is damaged or not kept only costs a compilation."""
    llvm, compiler, *_ = _llvm()
    path = (folder := cache_folder()) and folder / f"{name}.bin"
    with suppress(OSError):
        if path and (stored := path.read_bytes())[:32] == hashlib.sha256(stored[32:]).digest():
            return stored[32:]
    module = llvm.parse_assembly(assembly(name))
    module.triple = compiler.triple
    module.verify()
    code = compiler.emit_object(module)
    with suppress(OSError):
        if path:
            (scratch := path.with_suffix(f".{secrets.token_hex(8)}")).write_bytes(hashlib.sha256(code).digest() + code)
            scratch.replace(path)
    return code


def load(description: str, assembly: Callable[[str], str]) -> Callable[..., None]:
    """The function that `description` identifies. `assembly` writes it under a given name, if it is not cached."""
    with _LOCK:
        llvm, _, loader, salt = _llvm()
        name = f"kernel_{hashlib.sha256((salt + description).encode()).hexdigest()[:32]}"
        if name not in _LOADED:
            loader.add_object_file(llvm.ObjectFileRef.from_data(_object_code(name, assembly)))
            loader.finalize_object()
            _LOADED[name] = _SIGNATURE(loader.get_function_address(name))
        return _LOADED[name]
