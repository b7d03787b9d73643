"""A law as fast callables."""

from functools import lru_cache
from typing import Any

from helmsym._codegen.emit import stored_or_emitted
from helmsym._codegen.loading import load_source
from helmsym._laws.law import Law


class CompiledLaw:
    """The generated functions of a law, as attributes. Each is compiled on first use, and cached on disk."""

    def __init__(self, law: Law) -> None:
        module = load_source(stored_or_emitted(law, "numba"))
        self._law = law
        vars(self).update({name: getattr(module, name) for name in module.__all__})

    def __repr__(self) -> str:
        return f"<compiled helmsym law {self._law.name}: {', '.join(n for n in vars(self) if n != '_law')}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return compile_law, (self._law,)


@lru_cache(maxsize=32)
def compile_law(law: Law) -> CompiledLaw:
    return CompiledLaw(law)
