"""Adjustments to numba: a cache that processes can share, and a compiler that does less."""

import gc
import hashlib
import inspect
import pickle
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_PYTHON_ENTRY = "_ZN7cpython"
# For closures, `with`, expressions on whole arrays and constant indices, of which kernels have no need.
_UNUSED_PASSES = {"inline_closure_likes", "with_lifting", "nopython_rewrites", "generic_rewrites"}


@cache
def _file_digest(path: str) -> bytes:
    return hashlib.sha256(Path(path).read_bytes()).digest()


def _ingredients(function: Any, seen: set[Any]) -> Iterator[bytes]:
    """All that is compiled into a function: its file, the constants that it names, and the same of what it calls."""
    seen.add(function)
    yield _file_digest(function.__code__.co_filename)
    for name in function.__code__.co_names:
        value = function.__globals__.get(name)
        called = getattr(value, "py_func", None) or getattr(
            value, "_defn", value
        )  # of a kernel, of an intrinsic
        if isinstance(value, int | float | np.generic | np.ndarray):
            yield pickle.dumps(value)
        elif inspect.isfunction(called) and called not in seen:
            yield from _ingredients(called, seen)


class _LabelledFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Code is stored with its key. Two writers, or one that was stopped, can leave the index pointing at other code."""

    def __init__(self, folder: str, name: str, function: Any) -> None:
        super().__init__(folder, name, None)
        self._function = function
        del self._source_stamp

    @cached_property
    def _source_stamp(self) -> bytes:
        """numba's own looks at one file, so that old code would outlive a change to another."""
        return hashlib.sha256(
            b"".join([_file_digest(__file__), *_ingredients(self._function, set())])
        ).digest()

    def save(self, key: Any, data: Any) -> None:
        super().save(key, ((self._source_stamp, self._version, key), data))

    def load(self, key: Any) -> Any:
        label, data = super().load(key) or (None, None)
        return data if label == (self._source_stamp, self._version, key) else None


class OptionalCache(FunctionCache):  # type: ignore[misc]
    """A cache that is damaged, full or read-only costs time and nothing else."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = _LabelledFiles(self.cache_path, self._impl.filename_base, function)

    def is_empty(self) -> bool:
        with suppress(Exception):
            return not self._cache_file._load_index()
        return True

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            with suppress(Exception):
                self.flush()  # so that the next compilation is kept
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


class _OptimisedOnce(JITCodeLibrary):  # type: ignore[misc]
    """For code that counts no references. numba's earlier rounds of optimisation are there to remove such counts."""

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if function.name.startswith(_PYTHON_ENTRY) and not function.is_declaration:
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = str(self.codegen.target_data)

    def _optimize_final_module(self) -> None:
        options = llvm.create_pipeline_tuning_options(speed_level=3)
        # A processor overlaps the turns of a loop by itself, so copies of its body only take time to compile.
        options.loop_vectorization, options.loop_unrolling, options.loop_interleaving = True, False, False
        builder = llvm.create_pass_builder(self.codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class _RememberedTypes:
    """A typing context for one function. Inference asks for the type of the same operation again and again."""

    def __init__(self, context: Any) -> None:
        self._context, self._resolve = context, cache(lambda *call: context.resolve_function_type(*call, {}))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords:
            return self._context.resolve_function_type(function, arguments, keywords)
        return self._resolve(function, tuple(arguments))


class QuickCompiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0].name() not in _UNUSED_PASSES]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        self.state.typingctx = _RememberedTypes(self.state.typingctx)
        if not self.state.flags.nrt:
            self.state.library = _OptimisedOnce(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
        collecting = gc.isenabled()
        gc.disable()  # nearly all that it makes stays alive until the end
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()
