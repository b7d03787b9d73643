"""A law's generated code: as text, and as callables. A shipped law's files are read, which needs no SymPy."""

from __future__ import annotations

import json
from collections.abc import Iterable
from functools import lru_cache, update_wrapper
from types import ModuleType
from typing import TYPE_CHECKING, Any, ClassVar

from helmsym._codegen.certified import Certified, certified_from
from helmsym._codegen.running.loading import load_source
from helmsym._codegen.targets import as_target, file_name
from helmsym._errors import warn
from helmsym._laws.cells import domain_of
from helmsym._laws.record import Record
from helmsym._laws.shipped import certificate_file, generated_folder, is_shipped

if TYPE_CHECKING:
    from helmsym._codegen.specification import Specification
    from helmsym._codegen.stages import Recognised


@lru_cache(maxsize=8)
def specification(record: Record) -> Specification:
    from helmsym._codegen.specification import CodeDomain, Specification

    formula = record.formula
    options = record.options
    stated = domain_of(options).cells_text if options.region else ""
    return Specification(
        name=record.name,
        relation=formula.relation,
        definitions=formula.definitions,
        parameters=formula.parameters,
        domain=CodeDomain(
            record.lattice, record.thick, record.widest_aperture, options.tabulated, record.takes_solid, stated
        ),
        description=options.description,
        command=record.command,
        of_our_system=options.own is None,
    )


def emit(
    record: Record, target: str, certified: Certified | None = None, functions: Iterable[str] | None = None
) -> str:
    """Generate one file. A shipped law's header quotes its shipped certificate, unless `certified` is given."""
    from helmsym._codegen.stages import source_text

    return source_text(specification(record), target, certified or _shipped_certificate(record), functions)


@lru_cache(maxsize=32)
def checked_functions(record: Record) -> tuple[str, ...]:
    """The names of the functions that the law gets. Raises InputError, with the cause, if it can have no code."""
    return _recognised(record).functions


def loss_of(record: Record) -> str:
    """The term that makes a lossy law complex; for any other law, nothing."""
    return _recognised(record).loss


def _recognised(record: Record) -> Recognised:
    from helmsym._codegen.stages import recognise

    return recognise(specification(record))


def warn_if_uncounted(record: Record) -> None:
    """When a law is made, say why it has one band, if it looks like a uniform law."""
    model = _recognised(record).model
    if model and (cause := model.uncounted):
        warn(
            f"the bands of the law {record.name} cannot be counted, as those of a uniform law are, because {cause}. "
            "It gives band 1 only, by a slower search that can end in NaN beside a pole or another band"
        )


@lru_cache(maxsize=32)
def band_count(record: Record) -> int:
    """How many bands the law's code gives."""
    if record.options.lossy:
        return 0
    if is_shipped(record):  # its file shows that without SymPy
        has_second = "def second_wavenumber(" in stored_or_emitted(record, "numpy")
    else:
        has_second = "second_wavenumber" in checked_functions(record)
    return 2 if has_second else 1


def starts_at_cutoff(record: Record) -> bool:
    """Whether a user's law with one band has no branch through k = 0."""
    model = record.options.own and _recognised(record).model
    return bool(model and model.gapped)


def stored_or_emitted(record: Record, target: str) -> str:
    """As `emit`, but a shipped law's file is read."""
    path = generated_folder() / as_target(target) / file_name(record.name, as_target(target))
    return path.read_text(encoding="utf-8") if is_shipped(record) and path.is_file() else emit(record, target)


def _shipped_certificate(record: Record) -> Certified | None:
    path = certificate_file(record.name)
    if not (is_shipped(record) and path.is_file()):
        return None
    content = json.loads(path.read_text(encoding="utf-8"))
    return certified_from(content) if content["law"]["key"] == record.key else None


@lru_cache(maxsize=32)
def functions_module(record: Record) -> ModuleType:
    return load_source(stored_or_emitted(record, _fastest_target()))


@lru_cache(maxsize=32)
def partials_module(record: Record, function: str) -> ModuleType:
    """The derivatives of one of its functions. They are not shipped, so this needs SymPy."""
    from helmsym._codegen.stages import partials_text

    return load_source(partials_text(specification(record), _fastest_target(), function))


def _fastest_target() -> str:
    import numba

    return "numpy" if numba.config.DISABLE_JIT else "numba"


class LawFunction:
    """A generated function that can be pickled. Its module is not on the path, so it travels as its law and name."""

    def __init__(self, owner: LawFunctions, record: Record, name: str) -> None:
        self._module = functions_module(record)
        self._compiled = getattr(self._module, name)
        update_wrapper(self, self._compiled)
        self._owner = owner
        self._record = record
        self._name = name

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self._compiled(*arguments, **named)

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (self._owner, self._name)

    def __repr__(self) -> str:
        return f"<{self._name} of the helmsym law {self._record.name}>"


class LawFunctions:
    """The generated functions of a law, as attributes. A subclass says how each is wrapped."""

    _wrapper: ClassVar[type[LawFunction]]
    _title: ClassVar[str]  # with a place for the law's name

    def __init__(self, record: Record) -> None:
        self._record = record
        for name in functions_module(record).__all__:
            setattr(self, name, self._wrapper(self, record, name))

    def _names(self) -> list[str]:
        return [name for name in vars(self) if not name.startswith("_")]

    def __getattr__(self, name: str) -> Any:
        cause = ": it is lossy, so it has no bands" if self._names() == ["bloch_wavenumber"] else ""
        raise AttributeError(f"this law has no function {name}{cause}. It has {', '.join(self._names())}")

    def __repr__(self) -> str:
        return f"<{self._title.format(self._record.name)}: {', '.join(self._names())}>"


class _NumbaFunction(LawFunction):
    """It can be called from the user's own compiled code too."""

    def __init__(self, owner: LawFunctions, record: Record, name: str) -> None:
        super().__init__(owner, record, name)
        if in_numba := getattr(self._module, f"_{name}_in_numba", None):
            from numba.extending import overload

            overload(self, jit_options=self._module._OPTIONS)(in_numba)


class CompiledLaw(LawFunctions):
    """The generated functions of a law, as attributes. Each is compiled on first use, and cached on disk.

    Where NUMBA_DISABLE_JIT forbids compiling, they are the NumPy ones.
    """

    _wrapper = _NumbaFunction
    _title = "compiled helmsym law {}"

    def __reduce__(self) -> tuple[Any, ...]:
        return compile_law, (self._record,)


@lru_cache(maxsize=32)
def compile_law(record: Record) -> CompiledLaw:
    return CompiledLaw(record)
