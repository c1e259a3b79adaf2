"""Every use of numba's private classes. If this module fails, `kernels` falls back to plain `numba.njit`."""

import ctypes
import hashlib
import operator
import pickle
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, codegen, compiler, serialize
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global

from island_de.search.compiling.declared import Options

# No kernel is called from C, and a wrapper for that takes time to compile.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_WORD = ir.IntType(64)
# The members of numba's array: a count of references, an owner, and then these.
_ITEMS, _DATA, _SHAPE, _STRIDES = 2, 4, 5, 6

# A release that has lost one of these would go round the overrides below in silence.
operator.attrgetter(
    "_optimize_functions", "_optimize_final_module", "_finalize_final_module", "_get_module_for_linking"
)(codegen.JITCodeLibrary)
operator.attrgetter("_reduce", "_rebuild")(compiler.CompileResult)


class Record(types.Type):
    """A NamedTuple that is passed as one pointer, to words that do not change while the kernel runs.

    numba would pass each of its hundreds of numbers to every function. The first word is 0 if it is None. Its arrays
    are borrowed from Python, so a kernel must not return one.
    """

    def __init__(self, home: type, fields: dict[str, Any], widths: dict[str, int], is_optional: bool) -> None:
        self.home, self.fields, self.widths, self.is_optional = home, fields, widths, is_optional
        self.offsets, self.words = {}, 1
        for name, field in fields.items():
            self.offsets[name] = self.words
            self.words += _SHAPE + 2 * field.ndim if isinstance(field, types.Array) else getattr(field, "words", 1)
        layout = repr((home.__module__, [(name, field.name) for name, field in fields.items()], widths, is_optional))
        super().__init__(f"{home.__name__}_{hashlib.sha256(layout.encode()).hexdigest()[:12]}")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        if other == types.none or self.home is bool:
            fits = self.is_optional and other in (types.none, types.boolean if self.home is bool else None)
        else:
            fits = getattr(other, "instance_class", None) is self.home and all(
                context.can_convert(given, field) not in (None, Conversion.unsafe)
                for given, field in zip(other.types, self.fields.values(), strict=True)
            )
        return Conversion.safe if fits else None


@extending.register_model(Record)
class _RecordModel(extending.models.PrimitiveModel):
    def __init__(self, models: Any, record: Record) -> None:
        super().__init__(models, record, ir.ArrayType(_WORD, record.words).as_pointer())


@extending.infer_getattr
class _RecordFields(AttributeTemplate):
    key = Record

    def generic_resolve(self, record: Record, name: str) -> Any:  # type: ignore[override]
        return record.fields.get(name)


def _word(builder: Any, record: Any, offset: int, kind: Any = _WORD) -> Any:
    return builder.bitcast(builder.gep(record, [_WORD(0), _WORD(offset)], inbounds=True), kind.as_pointer())


def _read(builder: Any, pointer: Any) -> Any:
    value = builder.load(pointer)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@extending.lower_getattr_generic(Record)
def _field(context: Any, builder: Any, record: Record, value: Any, name: str) -> Any:
    field, offset = record.fields[name], record.offsets[name]
    kind = context.get_value_type(field)
    if isinstance(field, Record):
        return _word(builder, value, offset, kind.pointee)
    if not isinstance(field, types.Array):
        return _read(builder, _word(builder, value, offset, kind))
    array = kind(None)
    for member in range(_ITEMS, _DATA + 1):
        word = _word(builder, value, offset + member, kind.elements[member])
        array = builder.insert_value(array, _read(builder, word), member)
    for at in range(2 * field.ndim):
        is_fixed = at == field.ndim - 1 and name in record.widths
        size = _WORD(record.widths[name]) if is_fixed else _read(builder, _word(builder, value, offset + _SHAPE + at))
        array = builder.insert_value(array, size, [_SHAPE if at < field.ndim else _STRIDES, at % field.ndim])
    return array


@extending.lower_builtin(operator.is_, Record, types.none)
def _is_none(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.icmp_unsigned("==", _read(builder, _word(builder, arguments[0], 0)), _WORD(0))


def _fill(record: Record, source: Any, words: Any, offset: int, misfit: Any, c: Any) -> None:
    """`misfit` is set if an array lacks its declared width."""
    builder, borrowing = c.builder, c.context.subtarget(enable_nrt=False).get_python_api(c.builder)
    is_given = builder.icmp_unsigned("!=", source, c.pyapi.borrow_none())
    builder.store(builder.zext(is_given, _WORD), _word(builder, words, offset))
    with builder.if_then(is_given):
        for at, (name, field) in enumerate(record.fields.items()):
            item, place = c.pyapi.tuple_getitem(source, at), offset + record.offsets[name]
            if isinstance(field, Record):
                _fill(field, item, words, place, misfit, c)
            elif isinstance(field, types.Array):
                borrowing.numba_array_adaptor(item, _word(builder, words, place, ir.IntType(8)))
            elif field != types.none:
                value = c.unbox(field, item).value
                builder.store(value, _word(builder, words, place, value.type))
            if name in record.widths:
                width = builder.load(_word(builder, words, place + _SHAPE + field.ndim - 1))
                with cgutils.if_unlikely(builder, builder.icmp_signed("!=", width, _WORD(record.widths[name]))):
                    c.pyapi.err_set_string("PyExc_TypeError", f"{name} must have {record.widths[name]} columns")
                    builder.store(cgutils.true_bit, misfit)


@extending.unbox(Record)
def _unbox(record: Record, source: Any, c: Any) -> Any:
    words = cgutils.alloca_once(c.builder, ir.ArrayType(_WORD, record.words))
    _fill(record, source, words, 0, misfit := cgutils.alloca_once_value(c.builder, cgutils.false_bit), c)
    return extending.NativeValue(words, is_error=c.builder.load(misfit))


class _KernelLibrary(codegen.JITCodeLibrary):
    """numba would optimise a kernel three times over."""

    has_long_loops = False

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            for argument in function.args:
                if isinstance(words := getattr(argument.type, "pointee", None), ir.ArrayType):
                    argument.attributes.dereferenceable, argument.attributes.align = 8 * words.count, 8
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._codegen._pass_builder())

    def _optimize_final_module(self) -> None:
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_vectorization = tuning.loop_interleaving = tuning.loop_unrolling = self.has_long_loops
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        passes = builder.getModulePassManager()
        passes.run(self._final_module, builder)


class _VectorLibrary(_KernelLibrary):
    has_long_loops = True


class _PartLibrary(_KernelLibrary):
    """Goes only as far as its callers need. numba would make machine code for each part, which nothing calls."""

    def _optimize_final_module(self) -> None:
        """The kernel optimises its parts together."""

    def _finalize_final_module(self) -> None:
        """Sets the functions aside for the callers, and leaves only the global variables to be loaded."""
        self._finalized = True
        self._get_module_for_linking()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "internal"
        passes = llvm.create_new_module_pass_manager()
        passes.add_global_dead_code_eliminate_pass()
        passes.run(self._final_module, self._codegen._pass_builder())
        super()._finalize_final_module()


class _KernelCompiler(compiler.Compiler):
    library: type = _KernelLibrary

    def compile_extra(self, func: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


class _VectorCompiler(_KernelCompiler):
    library = _VectorLibrary


class _PartCompiler(_KernelCompiler):
    library = _PartLibrary

    def define_pipelines(self) -> Any:
        """These passes serve closures and expressions on whole arrays, which a part cannot have."""
        [pipeline] = super().define_pipelines()
        pipeline.passes = [
            each for each in pipeline.passes if each[0].name() not in ("inline_closure_likes", "nopython_rewrites")
        ]
        pipeline.finalize()
        return [pipeline]


def _njit(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return numba.njit(**_OPTIONS, **options)(function)


def part(function: Callable[..., Any], is_inlined: bool) -> Any:
    options = {"_nrt": False, "no_cpython_wrapper": True, "forceinline": is_inlined, "pipeline_class": _PartCompiler}
    dispatcher = _njit(function, options)
    # numba would compile it again for each constant that it is called with.
    typed = dispatcher.get_call_template
    dispatcher.get_call_template = lambda given, keywords: typed(tuple(map(types.unliteral, given)), keywords)
    return dispatcher


def compiled(function: Callable[..., Any], arguments: tuple[Any, ...], result: Any, options: Options) -> bytes:
    """The machine code, as `Loaded` takes it. A result of None is inferred."""
    pipeline = _VectorCompiler if options.has_long_loops else _KernelCompiler
    dispatcher = _njit(function, {"_nrt": options.may_allocate, "pipeline_class": pipeline})
    dispatcher.compile(arguments if result is None else result(*arguments))
    (name, kind, (machine_code, _)), described, *rest = dispatcher.overloads[arguments]._reduce()
    # numba keeps the whole bitcode, for inlining. Loading needs only the two entries from it, and is then much quicker.
    entries = (described.llvm_func_name, described.llvm_cpython_wrapper_name)
    outline = llvm.parse_assembly("".join(f'define void @"{entry}"() {{ ret void }}' for entry in entries))
    return bytes(serialize.dumps(((name, kind, (machine_code, outline.as_bitcode())), described, *rest)))


class Loaded:
    """numba's own cache would load the whole compiler first, a third of a start."""

    @global_compiler_lock
    def __init__(self, function: Callable[..., Any], code: bytes) -> None:
        self.call = dispatcher = numba.njit(function)
        rtsys.initialize(dispatcher.targetctx)
        self._result = compiler.CompileResult._rebuild(dispatcher.targetctx, *pickle.loads(code))
        dispatcher.add_overload(self._result)
        dispatcher.disable_compile()

    @property
    def address(self) -> int:
        return int(self._result.library.get_pointer_to_function(self._result.fndesc.llvm_func_name))


_LINKS: dict[str, ctypes.c_void_p] = {}


def link(name: str) -> ctypes.c_void_p:
    """Where a kernel's callers find its address, so that each of them can be compiled without the other."""
    if name not in _LINKS:
        llvm.add_symbol(name, ctypes.addressof(_LINKS.setdefault(name, ctypes.c_void_p())))
    return _LINKS[name]


def make_callable(kernel: object, declaration: Callable[[tuple[Any, ...]], tuple[str, Any]]) -> None:
    """By compiled code. `declaration` gives the name of the link and the signature, for the types of a call."""

    class Typing(AbstractTemplate):
        key = kernel

        def generic(self, given: tuple[Any, ...], _: Any) -> Any:
            return declaration(given)[1]

    infer_global(kernel, types.Function(Typing))

    @extending.lower_builtin(kernel, types.VarArg(types.Any))
    def lowered(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        name, result = declaration(signature.args)[0], signature.return_type
        link(name)
        kind = context.call_conv.get_function_type(result, signature.args).as_pointer()
        cell = builder.module.globals.get(name) or ir.GlobalVariable(builder.module, kind, name)
        status, value = context.call_conv.call_function(builder, builder.load(cell), result, signature.args, arguments)
        with cgutils.if_unlikely(builder, status.is_error):
            context.call_conv.return_status_propagate(builder, status)
        return value
