"""The `@kernel` decorator: a function is compiled for the types that its annotations name.

Numba optimises a function again, and makes machine code for it again, inside every one of its callers,
which takes minutes for a codec. So a kernel is only lowered to LLVM IR, once. When Python first calls
one, it is linked with everything that it reaches and optimised as a whole, and the result is cached.
"""

from __future__ import annotations

import functools
import inspect
import typing
from collections.abc import Callable
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
from llvmlite import ir
from numba.core import cgutils, codegen, compiler, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import make_concrete_template
from numba.extending import lower_builtin

from radixcam.codec.jit import keep_in_cache
from radixcam.codec.simd.memory import boxed, compiled_type

Function = TypeVar("Function", bound=Callable[..., Any])

_BY_SYMBOL: dict[str, _Kernel] = {}


def kernel(function: Function) -> Function:
    """Callable from other kernels, itself included, and from Python without the interpreter lock."""
    return cast(Function, _Kernel(function, "noinline"))


def inline(function: Function) -> Function:
    """A kernel that is small enough to be copied into its callers."""
    return cast(Function, _Kernel(function, "alwaysinline"))


class _Kernel:
    def __init__(self, function: Any, inlining: str) -> None:
        self.function, self.inlining = function, inlining
        self.symbol = f"{function.__module__}.{function.__name__}"
        _BY_SYMBOL[self.symbol] = self

    def __call__(self, *arguments: Any) -> Any:
        return self.entry_point(*map(boxed, arguments, self.signature.args))

    @functools.cached_property
    def signature(self) -> Any:
        hints = typing.get_type_hints(self.function)
        arguments = (compiled_type(hints[name]) for name in inspect.signature(self.function).parameters)
        return compiled_type(hints["return"])(*arguments)

    @functools.cached_property
    def entry_point(self) -> Any:
        options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
        dispatcher = keep_in_cache(numba.njit(pipeline_class=_WholeProgramCompiler, **options)(self.function))
        self._dispatcher = dispatcher  # owns the machine code
        return dispatcher.compile(self.signature)

    @functools.cached_property
    def _numba_type_(self) -> Any:
        lower_builtin(self, *self.signature.args)(self._emit_call)
        return types.Function(make_concrete_template(self.symbol, self, [self.signature]))

    def _declare(self, module: Any) -> Any:
        convention = cpu_target.target_context.call_conv
        shape = convention.get_function_type(self.signature.return_type, self.signature.args)
        return cgutils.get_or_insert_function(module, shape, self.symbol)

    def _emit_call(self, context: Any, builder: Any, signature: Any, values: Any) -> Any:
        status, result = context.call_conv.call_function(
            builder, self._declare(builder.module), signature.return_type, signature.args, values
        )
        with cgutils.if_unlikely(builder, status.is_error):
            context.call_conv.return_status_propagate(builder, status)
        return result

    @functools.cached_property
    def lowered(self) -> tuple[Any, list[Any]]:
        """The kernel's LLVM module, which defines its symbol, and the Numba libraries that it needs."""
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True
        flags.nrt, flags.error_model, flags.forceinline = False, "numpy", True
        library = _IrOnly(cpu_target.target_context.codegen(), self.symbol)
        with global_compiler_lock:
            compiled = compiler.compile_extra(
                *(cpu_target.typing_context, cpu_target.target_context, self.function),
                *(self.signature.args, self.signature.return_type, flags, {}),
                library=library,
            )
        named = self._declare(library.module)
        named.attributes.add(self.inlining)
        builder = ir.IRBuilder(named.append_basic_block())
        builder.ret(builder.call(library.module.get_global(compiled.fndesc.mangled_name), named.args))
        return llvm.parse_assembly(cgutils.normalize_ir_text(str(library.module))), library._linking_libraries


class _IrOnly(codegen.JITCodeLibrary):  # type: ignore[misc]
    def add_ir_module(self, module: Any) -> None:
        self.module = module

    def finalize(self) -> None:
        self._finalized = True


class _WholeProgram(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        module = self._final_module
        self._entries = {function.name for function in module.functions if not function.is_declaration}
        while missing := [f.name for f in module.functions if f.is_declaration and f.name in _BY_SYMBOL]:
            for symbol in missing:
                lowered, libraries = _BY_SYMBOL[symbol].lowered
                module.link_in(lowered, preserve=True)
                self._linking_libraries += libraries
        super().finalize()

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.name not in self._entries:
                function.linkage = "internal"
        # The vectors are explicit, and loops are short: more unrolling would only fill the instruction cache.
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.loop_vectorization = options.slp_vectorization = options.loop_interleaving = False
        options.loop_unrolling = False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class _WholeProgramCompiler(compiler.Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        self.state.library = _WholeProgram(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()
