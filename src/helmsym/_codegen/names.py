"""Identifiers that are legal in every target, made from any text."""

import keyword
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

_PUBLIC_FUNCTIONS = (
    "wavenumber",
    "second_wavenumber",
    "group_velocity",
    "geometry_gradient",
    "bloch_squared",
    "bloch_wavenumber",
)

_LONGEST = 40  # letters; Fortran and MATLAB allow 63, and a prefix and a suffix may be added
# Keywords of every target, and each name that a printer or its helpers use. Fortran ignores case, so all are lower.
_RESERVED = frozenset(
    """
    abs alignas alignof all and_eq anint any any_cos any_log any_sin arguments asinh asm assert associate atan auto
    binade bitand bitor block blocks bool break broadcast c_double c_double_complex call case catch char char16_t
    char32_t char8_t class classdef clear cmplx co_await co_return co_yield compiled compl complex concept const
    const_cast consteval constexpr constinit contains continue cos cos_series count decltype default delete divide do
    double dp dynamic_cast else elseif end end_of_run end_try_catch end_unwind_protect endarguments endclassdef
    endenumeration endevents endfor endfunction endif endmethods endparfor endproperties endspmd endswitch endwhile enum
    eps epsilon errno evaluate exit exp explicit exponent export extern fabs false flags float for friend from_libm
    function functools global goto i i386 iand ieee_flag_type ieee_get_flag ieee_get_halting_mode ieee_is_nan
    ieee_set_flag ieee_set_halting_mode ieee_underflow ieee_usual if imaginary inf inline int int32 int64 intrinsic ior
    ir isnan kind l_ctermid l_cuserid l_tmpnam len lifted linux log log_series logical long mantissa math
    math_errhandling max merge merge_bits method min minus models move mp mpf mutable n name namespace nan nargin
    nargout new noexcept noreturn not not_eq np nullptr num2cell numba number on_bits operator or or_eq otherwise
    p_tmpdir parfor parsed persistent pi pick private protected public range real real_log real_sqrt register
    reinterpret_cast remembered requires restrict return rint round routine same select series short sign signed sin
    sin_series sinh size size_t sizeof spmd spread sqrt square stack start static static_assert static_cast stderr stdin
    stdout stop struct switch sys tanh template this thread_local throw transfer true try turned_sin typedef typeid
    typename typeof typeof_unqual unary union unix unsigned until unused unwind_protect unwind_protect_cleanup using
    varargin varargout virtual void volatile wchar_t where while within xor xor_eq zeros
    """.split()  # noqa: SIM905
) | {word.lower() for word in keyword.kwlist}
# What a file of that name would hide from the generated code: Python's modules, and MATLAB's functions.
_SHADOWED = frozenset(
    """
    cell cellfun concurrent error fclose find fopen fread full fwrite helmsym isnumeric isreal isscalar law llvmlite
    main math mpmath numel numpy repmat reshape types vertcat
    """.split()  # noqa: SIM905
)
_OUR_AFFIXES = re.compile(r"^(law|one|helmsym)_|_(table|batch)$", re.IGNORECASE)
# The shapes of the macros in C's standard headers. Most are in capitals; <signal.h> has macros for members of structs.
_MACRO = re.compile(r"[A-Z]{3,}\w*|(M|FP)_\w+|[A-Z]{1,2}_[A-Z]{2,}\w*|EL?\d[A-Z]{3,}")
_MEMBER = re.compile(r"^(sa|si|sigev)_(?=[a-z]{2})")


def spelled(text: str) -> str:
    """Letters, digits and single underscores. A Greek letter becomes its name."""

    def letter(character: str) -> str:
        words = unicodedata.name(character, "").split()
        if words[:1] == ["GREEK"] and "LETTER" in words:
            word = words[-1].lower().replace("lamda", "lambda")
            return word.title() if "CAPITAL" in words else word
        return "" if unicodedata.combining(character) else character

    return re.sub(r"[^A-Za-z0-9]+", "_", "".join(map(letter, unicodedata.normalize("NFKD", text)))).strip("_")


def identifier(name: str) -> str:
    """A law's name as the name of a module or function."""
    word = spelled(name)[: _LONGEST + 10].rstrip("_")
    taken = word.lower() in _RESERVED | _SHADOWED or re.sub(r"_(batch|cells)$", "", word.lower()) in _PUBLIC_FUNCTIONS
    return word if word[:1].isalpha() and not taken and not _OUR_AFFIXES.search(word) else f"law_{word}_"


def is_python_name(text: str) -> bool:
    """Whether a Python function can take a keyword argument that is spelled just so."""
    return text.isascii() and text.isidentifier() and text[0] != "_" and not keyword.iskeyword(text)


class Names:
    """Each thing gets a name of its own, as near to its wish as every target allows."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self.taken = set(_RESERVED) | {name.lower() for name in taken}
        self._given: dict[object, str] = {}
        self._counts: Counter[str] = Counter()

    def __call__(self, thing: object, wish: str | None) -> str:
        if thing not in self._given:
            stem = _OUR_AFFIXES.sub(lambda affix: affix[0].replace("_", ""), spelled(wish or "")[:_LONGEST])
            stem = _MEMBER.sub(r"\1", stem.lower() if _MACRO.fullmatch(stem) else stem)
            name = stem if stem[:1].isalpha() else ""
            stem = name or "t"
            while not name or name.lower() in self.taken:
                self._counts[stem] += 1
                name = f"{stem}{'_' if stem[-1].isdigit() else ''}{self._counts[stem]}"
            self.taken.add(name.lower())
            self._given[thing] = name
        return self._given[thing]
